import os
import sys

if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # a run gets one core, and NumPy reads this as it is imported
    from benchmarks.rolling.commands import main

    sys.exit(main(sys.argv[1:]))
