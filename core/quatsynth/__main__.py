import sys

from quatsynth._cli import main

sys.exit(main())
