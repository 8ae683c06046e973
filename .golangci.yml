# Applies to the library and to bench/, tests included.
version: "2"

run:
  # The checks behind this tag would otherwise go unread.
  build-tags: [invariants]
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - asciicheck
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - gocheckcompilerdirectives
    - gocritic
    - intrange
    - makezero
    - misspell
    - nilerr
    - nilnesserr
    - nolintlint
    - predeclared
    - reassign
    - revive
    - unconvert
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    depguard:
      rules:
        raw-memory:
          files: [$all, "!$test", "!**/unsafewords/**", "!**/bench/**", "!**/cmd/**"]
          deny:
            - pkg: unsafe
              desc: raw memory is the job of unsafewords
            - pkg: golang.org/x/sys
              desc: system calls are the job of unsafewords
    errcheck:
      # The library's Close methods are optional, and printing has nowhere to
      # report a failure. Closing a file is still checked.
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
        - (*github.com/choicepool/choicepool/arena.Arena).Close
        - (*github.com/choicepool/choicepool/choice.Dict).Close
        - (*github.com/choicepool/choicepool/colored.Dict).Close
        - (*github.com/choicepool/choicepool/colored.Succinct).Close
        - (*github.com/choicepool/choicepool/colored/marksweep.Heap).Close
        - (*github.com/choicepool/choicepool/colored/marksweep.Tracker).Close
        - (*github.com/choicepool/choicepool/pool.Concurrent[T]).Close
        - (*github.com/choicepool/choicepool/pool.Pool[T]).Close
        - (*github.com/choicepool/choicepool/pool/slab.Concurrent[T]).Close
        - (*github.com/choicepool/choicepool/pool/slab.Slab[T]).Close
    govet:
      enable: [nilness, unusedwrite]
    misspell:
      locale: US
    nolintlint:
      require-explanation: true
      require-specific: true

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/choicepool/choicepool]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
