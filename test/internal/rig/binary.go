package rig

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
)

const binaryVariable = "IWF_BINARY"

// Main is the body of a TestMain: it builds the gateway and runs the tests.
func Main(m interface{ Run() int }) {
	remove, err := Build()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := m.Run()
	remove()
	os.Exit(code)
}

// Build compiles the gateway, unless IWF_BINARY names one. It must be called
// from inside the module.
func Build() (remove func(), err error) {
	if Binary() != "" {
		return func() {}, nil
	}
	dir, err := os.MkdirTemp("", "iwf-binary-")
	if err != nil {
		return nil, err
	}
	remove = func() { _ = os.RemoveAll(dir) }
	path := filepath.Join(dir, "iwf")
	build := exec.Command("go", "build", fmt.Sprintf("-race=%t", Race()), "-o", path, "example.org/lmr-iwf/cmd/iwf")
	if output, err := build.CombinedOutput(); err != nil {
		remove()
		return nil, fmt.Errorf("building the gateway: %w\n%s", err, output)
	}
	return remove, os.Setenv(binaryVariable, path)
}

// Binary returns the path of the gateway's program.
func Binary() string { return os.Getenv(binaryVariable) }

// Race reports whether this program, and so the gateway, has the race detector.
func Race() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// Result is what a command left behind. Code is -1 if it did not run to its end.
type Result struct {
	Code           int
	Stdout, Stderr string
}

// Output returns both streams.
func (r Result) Output() string { return r.Stdout + r.Stderr }

// Run runs iwf with arguments, to its end.
func Run(args ...string) Result { return RunInput("", args...) }

// RunInput is Run with standard input.
func RunInput(input string, args ...string) Result {
	ctx, cancel := context.WithTimeout(context.Background(), 4*Patience)
	defer cancel()
	var stdout, stderr bytes.Buffer
	command := exec.CommandContext(ctx, Binary(), args...)
	command.Stdin, command.Stdout, command.Stderr = strings.NewReader(input), &stdout, &stderr
	if err := command.Run(); command.ProcessState == nil {
		return Result{Code: -1, Stderr: err.Error()}
	}
	return Result{command.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}
