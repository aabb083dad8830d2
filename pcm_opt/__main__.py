"""`python -m pcm_opt` is `pcm-opt`."""

from pcm_opt.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
