package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/choicepool/choicepool/pool/ledger"
)

// A ledgerRow is an entry, ready to print.
type ledgerRow struct {
	ID      json.Number `json:"id,omitempty"`
	Address string      `json:"address,omitempty"`
	Owner   ownerName   `json:"owner"`
	// JSON's strings cannot hold bytes that are not UTF-8.
	OwnerBytes []byte    `json:"owner_base64,omitempty"`
	Since      time.Time `json:"since,omitzero"`
}

func rowOf[T int64 | uint64](ids idSet, e ledger.Entry[T]) ledgerRow {
	row := ownerRow(e.Owner)
	row.ID, row.Since = json.Number(fmt.Sprint(e.ID)), e.Since.UTC()
	if addr, err := ids.space.Addr(uint64(e.ID)); err == nil && e.ID >= 0 {
		row.Address = addr.String()
	}
	return row
}

func ownerRow(owner string) ledgerRow {
	row := ledgerRow{Owner: ownerName(owner)}
	if !utf8.ValidString(owner) {
		row.OwnerBytes = []byte(owner)
	}
	return row
}

// text returns the ID as the user would write it.
func (r ledgerRow) text() string {
	if r.Address != "" {
		return r.Address
	}
	return r.ID.String()
}

// An ownerName is never printed with a character that a terminal would act on.
type ownerName string

// String quotes a name unless it is one printable word.
func (o ownerName) String() string {
	if quoted := strconv.Quote(string(o)); len(quoted) != len(o)+2 || strings.Contains(quoted, " ") {
		return quoted
	}
	return string(o)
}

// MarshalJSON also escapes the controls above 0x1F, which package json leaves raw.
func (o ownerName) MarshalJSON() ([]byte, error) {
	text := []byte{'"'}
	for _, r := range string(o) {
		if strconv.IsPrint(r) && r != '"' && r != '\\' {
			text = utf8.AppendRune(text, r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			text = fmt.Appendf(text, `\u%04x`, unit)
		}
	}
	return append(text, '"'), nil
}

func printLedgerRows(con console, j ledgerJob, rows []ledgerRow, asJSON bool) error {
	switch {
	case asJSON && j.verb == "list":
		return con.printJSON(struct {
			Entries []ledgerRow `json:"entries"`
		}{append([]ledgerRow{}, rows...)})
	case asJSON && len(rows) == 0:
		return con.printJSON(ownerRow(j.owner))
	case asJSON:
		return con.printJSON(rows[0])
	case j.verb == "acquire":
		_, err := fmt.Fprintln(con.out, rows[0].text())
		return err
	case j.verb != "list":
		return nil
	}
	width := 0
	for _, r := range rows {
		width = max(width, len(r.text()))
	}
	out := bufio.NewWriter(con.out)
	for _, r := range rows {
		fmt.Fprintf(out, "%-*s  %s  %s\n", width, r.text(), r.Since.Format(time.RFC3339), r.Owner)
	}
	return out.Flush()
}
