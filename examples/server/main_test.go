//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

// asProgram makes the test binary run main, so that a test can interrupt it.
const asProgram = "SERVER_TEST_RUNS_MAIN"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
		return
	}
	m.Run()
}

func TestProgramPublishesCountsAndDrainsOnInterrupt(t *testing.T) {
	program := exec.CommandContext(t.Context(), os.Args[0], "-port", "0", "-slots", "2")
	program.Env = append(os.Environ(), asProgram+"=1")
	pipe, err := program.StdoutPipe()
	if err == nil {
		err = program.Start()
	}
	if errors.Is(err, syscall.ENOEXEC) {
		t.Skip("an emulated test cannot start itself")
	}
	if err != nil {
		t.Fatal(err)
	}
	output := bufio.NewReader(pipe)
	line, err := output.ReadString('\n')
	address, ok := strings.CutPrefix(strings.TrimSpace(line), "listening on http://")
	if !ok {
		t.Fatalf("first line %q, error %v", line, err)
	}

	busy, watcher := dial(t, address).send("/?delay=500ms"), dial(t, address)
	var vars struct{ Server counts }
	for polls := int64(1); vars.Server.Requests < polls; polls++ { // until one request is not a poll
		if err := json.Unmarshal([]byte(watcher.send("/debug/vars").want(t, http.StatusOK).body), &vars); err != nil {
			t.Fatal(err)
		}
	}
	if vars.Server.Slots != 2 || vars.Server.SlotsInUse != 2 {
		t.Errorf("published counts %+v", vars.Server)
	}

	if err := program.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	busy.want(t, http.StatusOK)
	rest, err := io.ReadAll(output)
	if err := errors.Join(err, program.Wait()); err != nil {
		t.Error(err)
	}
	if last := string(rest); !strings.Contains(last, " SlotsInUse:0 ") || !strings.Contains(last, " RequestIDsInUse:0 ") {
		t.Errorf("last line %q", last)
	}
}

func TestRunRefusesBadSettings(t *testing.T) {
	for flag, with := range map[string]settings{
		"-slots":   {timeout: 1, tick: 1},
		"-timeout": {slots: 1, tick: 1},
		"-tick":    {slots: 1, timeout: 1},
	} {
		if err := run(0, with); err == nil || !strings.Contains(err.Error(), flag) {
			t.Errorf("%s 0: %v", flag, err)
		}
	}
}
