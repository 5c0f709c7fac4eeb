"""The paper's drafter of codelets: heuristic search in program space."""
