from fleetenv.cli import main

raise SystemExit(main())
