package graph

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/choicepool/choicepool/internal/input/textfile"
)

var grouped = regexp.MustCompile(`^\d{1,3}([,.' \x{a0}\x{202f}]\d{3})+$`)

const twoNumbers = "%q may be two numbers or have a mark between thousands; write it in plain digits, or "

// checkCommas refuses a third field that a comma between thousands may have made,
// in a list whose first edge has only two.
func (p *parser) checkCommas(firstWidth int) error {
	if p.separator != "," || firstWidth != 2 || len(p.fields) != 3 {
		return nil
	}
	for i := range 2 {
		if both := p.fields[i] + "," + p.fields[i+1]; grouped.MatchString(both) && strings.Contains(p.lines.Text(), both) {
			return p.lines.Errorf(twoNumbers+"give every edge a weight", both)
		}
	}
	return nil
}

// whole parses field i as a whole number from least to most.
func (p *parser) whole(i int, what string, least, most uint64) (uint32, error) {
	field := p.fields[i]
	x, err := parseWhole(field)
	switch {
	case err != nil && grouped.MatchString(field):
		return 0, p.lines.Errorf("%s %s has a fraction or a mark between thousands; write it in plain digits", what, textfile.Quote([]byte(field)))
	case err != nil && !errors.Is(err, strconv.ErrRange):
		return 0, p.lines.Errorf("%s %s is not a whole number from %d up", what, textfile.Quote([]byte(field)), least)
	case x < least:
		return 0, p.lines.Errorf("%s %d is below %d, where this format starts to count", what, x, least)
	case x > most:
		return 0, p.lines.Errorf("%s %s is past the limit of %d", what, textfile.Quote([]byte(field)), most)
	}
	return uint32(x), nil
}

// parseWhole also takes the ways in which numerical programs write a whole
// number: 7.0, 7.000e+00 and 0.7D+01. It does not take 7.000, which may be seven thousand.
func parseWhole(field string) (uint64, error) {
	x, err := strconv.ParseUint(strings.TrimSuffix(strings.TrimPrefix(field, "+"), ".0"), 10, 64)
	if err != nil && strings.ContainsAny(field, "eEdD") {
		if f, floatErr := parseReal(field); floatErr == nil && f >= 0 && f == math.Trunc(f) {
			return uint64(min(f, 1<<63)), nil
		}
	}
	return x, err
}

// fortranReal matches Fortran's exponents: D or Q for E, or no letter at all before
// three digits.
var fortranReal = regexp.MustCompile(`^([+-]?\d*\.?\d*)[dDqQ]([+-]?\d+)$|^([+-]?\d*\.\d*)([+-]\d{3})$`)

func parseReal(field string) (float64, error) {
	f, err := strconv.ParseFloat(field, 64)
	if errors.Is(err, strconv.ErrSyntax) && fortranReal.MatchString(field) {
		return strconv.ParseFloat(fortranReal.ReplaceAllString(field, "$1${3}e$2$4"), 64)
	}
	return f, err
}

func isWhole(field string) bool {
	_, err := parseWhole(field)
	return err == nil || errors.Is(err, strconv.ErrRange)
}

// isNumber reports whether field is a number, with a decimal point or comma.
func isNumber(field string) bool {
	_, err := parseReal(strings.Replace(field, ",", ".", 1))
	return err == nil || errors.Is(err, strconv.ErrRange)
}

// checkWeights refuses fields after an edge's two ends that are not numbers.
func (p *parser) checkWeights() error {
	for _, field := range p.fields[2:] {
		if err := p.checkWeight(field); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) checkWeight(field string) error {
	if !isNumber(field) {
		return p.lines.Errorf("weight %s is not a number", textfile.Quote([]byte(field)))
	}
	return nil
}
