from benchmarks.factories import main

if __name__ == "__main__":
    main()
