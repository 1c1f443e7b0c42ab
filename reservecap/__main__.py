from reservecap.cli import main

raise SystemExit(main())
