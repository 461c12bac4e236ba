# The tools are those in .venv, so constraints.txt alone says which versions. `make hooks` sets this up.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --force-exclude
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, pyi, markdown]
      - id: clang-format
        name: clang-format
        entry: .venv/bin/clang-format -i
        language: system
        types: [c++]
      # These two judge the whole package, since a change to one module can break another.
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy src examples scripts
        language: system
        files: \.pyi?$|^pyproject\.toml$
        pass_filenames: false
      - id: import-linter
        name: import-linter
        entry: .venv/bin/lint-imports --cache-dir .import_linter_cache
        language: system
        files: ^src/.*\.py$|^pyproject\.toml$
        pass_filenames: false
