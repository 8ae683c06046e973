// Package snippets holds only a test, which compiles every Go code block in
// README.md and docs/.
//
// A block is a whole file, declarations, or statements. The last two need no
// imports for the standard library and this module. Statements may return an
// error, and may leave a variable unused.
package snippets
