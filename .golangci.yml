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
      # Printing has nowhere to report a failure.
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    govet:
      enable: [nilness, unusedwrite]
    misspell:
      locale: US
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      # Closing the library's values is optional, and errcheck cannot be given
      # a generic type's method by name. Code that writes a file checks Close.
      - linters: [errcheck]
        text: '\.Close` is not checked'

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/choicepool/choicepool]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
