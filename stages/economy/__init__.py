"""The paper's engine: runtimes pay for their work, and earn by matching."""
