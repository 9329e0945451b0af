from bench.harness import run_suite

if __name__ == "__main__":
    run_suite("bench.speed")
