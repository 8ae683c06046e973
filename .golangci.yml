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
        # The layers of docs/development.md, from the bottom up.
        under-everything:
          files: ["**/internal/testkit/**", "**/internal/input/**", "**/unsafewords/**", "**/internal/inline/**", "**/internal/invariants/**", "**/internal/units/**", "**/internal/lock/**", "**/internal/refusal/**", "!$test"]
          deny:
            - { pkg: github.com/choicepool/choicepool/choice, desc: imports point down the layout }
            - { pkg: github.com/choicepool/choicepool/arena, desc: imports point down the layout }
            - { pkg: github.com/choicepool/choicepool/colored, desc: imports point down the layout }
            - { pkg: github.com/choicepool/choicepool/pool, desc: imports point down the layout }
        choice:
          files: ["**/choice/**", "!$test"]
          deny:
            - { pkg: github.com/choicepool/choicepool/arena, desc: imports point down the layout }
            - { pkg: github.com/choicepool/choicepool/colored, desc: imports point down the layout }
            - { pkg: github.com/choicepool/choicepool/pool, desc: imports point down the layout }
        arena:
          files: ["**/arena/**", "!$test"]
          deny:
            - { pkg: github.com/choicepool/choicepool/colored, desc: imports point down the layout }
            - { pkg: github.com/choicepool/choicepool/pool, desc: imports point down the layout }
        colored:
          files: ["**/colored/*.go", "**/colored/internal/**", "!$test"]
          deny:
            - { pkg: github.com/choicepool/choicepool/arena, desc: imports point down the layout }
            - { pkg: github.com/choicepool/choicepool/pool, desc: imports point down the layout }
            - { pkg: github.com/choicepool/choicepool/colored/bfs, desc: imports point down the layout }
            - { pkg: github.com/choicepool/choicepool/colored/marksweep, desc: imports point down the layout }
        pool:
          files: ["**/pool/*.go", "**/pool/internal/**", "!$test"]
          deny:
            - { pkg: github.com/choicepool/choicepool/arena, desc: imports point down the layout }
            - { pkg: github.com/choicepool/choicepool/colored, desc: imports point down the layout }
            - { pkg: github.com/choicepool/choicepool/pool/slab, desc: imports point down the layout }
            - { pkg: github.com/choicepool/choicepool/pool/subnet, desc: imports point down the layout }
        under-the-ledger:
          files: ["$all", "!$test", "!**/pool/ledger/**", "!**/pool/cluster/**", "!**/ledgertest/**", "!**/cmd/**", "!**/examples/**", "!**/bench/**"]
          deny:
            - { pkg: github.com/choicepool/choicepool/pool/ledger, desc: imports point down the layout }
        bbolt:
          files: ["$all", "!$test", "!**/pool/ledger/**", "!**/bench/**"]
          deny:
            - { pkg: go.etcd.io/bbolt, desc: only the ledger builds bbolt }
        tests-only:
          files: ["$all", "!$test", "!**/internal/testkit/**", "!**/*test/**", "!**/bench/**"]
          deny:
            - { pkg: github.com/choicepool/choicepool/internal/testkit, desc: only tests import it }
        readers:
          files: ["$all", "!$test", "!**/internal/input/**", "!**/cmd/**", "!**/bench/**"]
          deny:
            - { pkg: github.com/choicepool/choicepool/internal/input, desc: the library reads no text }
    errcheck:
      # Printing has nowhere to report a failure.
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
        # These only give back memory.
        - (*github.com/choicepool/choicepool/arena.Arena).Close
        - (*github.com/choicepool/choicepool/choice.Dict).Close
        - (*github.com/choicepool/choicepool/colored.Dict).Close
        - (*github.com/choicepool/choicepool/colored.Succinct).Close
    govet:
      enable: [nilness, unusedwrite]
    misspell:
      locale: US
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      # Closing a pool or a slab is optional too, but errcheck cannot be given a
      # generic type's method by name. So Close may go unchecked when it is
      # deferred, and in tests.
      - linters: [errcheck]
        text: '\.Close` is not checked'
        source: '^\s*defer '
      - linters: [errcheck]
        text: '\.Close` is not checked'
        path: _test\.go$

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/choicepool/choicepool]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
