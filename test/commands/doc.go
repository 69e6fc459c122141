// Package commands tests the command line of the built binary: the demo, decode,
// check, help and completion, and what serve tells systemd.
package commands
