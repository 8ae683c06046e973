// Command choicepool runs the library on your own data.
//
// Usage:
//
//	choicepool COMMAND [FLAGS] [FILE]
//
// "choicepool help" lists the commands and "choicepool help COMMAND" explains
// one. Flags may stand before or after the file, and the file "-" is standard
// input. The exit status is 0 on success, 1 for bad input or a failed run, and
// 2 for a bad command line.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// commands is in the order that the help lists them.
var commands = []command{
	replayCommand,
	inspectCommand,
	ledgerCommand,
	bfsCommand,
}

const (
	exitOK      = 0
	exitFailure = 1
	exitUsage   = 2
)

// A command is one verb of the program.
type command struct {
	name     string
	operands string // as the usage line shows them, such as "[TRACE]"
	summary  string // one line, for the list of commands
	details  string // the paragraphs of its own help
	// define declares the command's flags and returns the action to run once
	// they are parsed.
	define func(flags *flag.FlagSet) action
}

// An action carries out a command. Its error is printed for it.
type action func(con console, operands []string) error

// A usageError is a mistake in the command line rather than in the input.
type usageError string

func (e usageError) Error() string { return string(e) }

func main() {
	con := console{in: os.Stdin, out: os.Stdout, err: os.Stderr, terminal: isTerminal(os.Stderr)}
	os.Exit(dispatch(commands, con, os.Args[1:]))
}

// dispatch runs the command that args names and returns the exit status.
func dispatch(commands []command, con console, args []string) int {
	if len(args) == 0 {
		printCommands(con.err, commands)
		return exitUsage
	}
	name, args := args[0], args[1:]
	if isHelp(name) {
		if len(args) == 0 || isHelp(args[0]) {
			printCommands(con.out, commands)
			return exitOK
		}
		name, args = args[0], []string{"-help"}
	}
	i := slices.IndexFunc(commands, func(c command) bool { return c.name == name })
	if i < 0 {
		fmt.Fprintf(con.err, "choicepool: unknown command %q\n\n", name)
		printCommands(con.err, commands)
		return exitUsage
	}

	err := commands[i].run(con, args)
	if err == nil {
		return exitOK
	}
	fmt.Fprintf(con.err, "choicepool %s: %s\n", name, printable(err.Error()))
	if errors.As(err, new(usageError)) {
		fmt.Fprintf(con.err, "Run \"choicepool help %s\" for its usage.\n", name)
		return exitUsage
	}
	return exitFailure
}

// printable escapes what a terminal would act on. An error may quote any argument.
func printable(message string) string {
	var text strings.Builder
	for len(message) > 0 {
		r, size := utf8.DecodeRuneInString(message)
		piece := message[:size]
		if r != '\n' && !strconv.IsGraphic(r) || !utf8.ValidString(piece) {
			piece = strings.Trim(strconv.Quote(piece), `"`)
		}
		text.WriteString(piece)
		message = message[size:]
	}
	return text.String()
}

func isHelp(arg string) bool {
	return slices.Contains([]string{"help", "-h", "-help", "--help"}, arg)
}

func (c command) run(con console, args []string) error {
	flags := flag.NewFlagSet(c.name, flag.ContinueOnError)
	flags.SetOutput(io.Discard) // dispatch reports errors
	act := c.define(flags)
	operands, err := parseInterleaved(flags, args)
	if errors.Is(err, flag.ErrHelp) {
		fmt.Fprintf(con.out, "Usage: choicepool %s [FLAGS] %s\n\n%s\n\nFlags:\n", c.name, c.operands, strings.TrimSpace(c.details))
		flags.SetOutput(con.out)
		flags.PrintDefaults()
		return nil
	} else if err != nil {
		return usageError(err.Error())
	}
	return act(con, operands)
}

// parseInterleaved parses flags wherever they stand, up to a "--", and returns
// the other arguments. Package flag alone stops at the first operand.
func parseInterleaved(flags *flag.FlagSet, args []string) (operands []string, err error) {
	var literal []string
	if i := slices.Index(args, "--"); i >= 0 {
		args, literal = args[:i], args[i+1:]
	}
	for {
		if err := flags.Parse(args); err != nil {
			return nil, err
		}
		if flags.NArg() == 0 {
			return append(operands, literal...), nil
		}
		operands, args = append(operands, flags.Arg(0)), flags.Args()[1:]
	}
}

// isSet reports whether the command line gave the named flag.
func isSet(flags *flag.FlagSet, name string) (set bool) {
	flags.Visit(func(f *flag.Flag) { set = set || f.Name == name })
	return set
}

func printCommands(w io.Writer, commands []command) {
	fmt.Fprint(w, "Usage: choicepool COMMAND [FLAGS] [FILE]\n\nCommands:\n")
	for _, c := range commands {
		fmt.Fprintf(w, "  %-9s%s\n", c.name, c.summary)
	}
	fmt.Fprint(w, "\nRun \"choicepool help COMMAND\" for a command's flags and input.\n")
}
