package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"example.org/lmr-iwf/iwf"
)

// advise adds the way out to the errors that have one.
func advise(err error) error {
	file, _ := errors.AsType[*fs.PathError](err)
	switch {
	case errors.Is(err, iwf.ErrDamaged):
		return fmt.Errorf("%w\nThe file has not been changed. To go on from a backup: iwf restore BACKUP --config FILE", err)
	case file == nil || file.Path != defaultConfigPath:
		return err
	case errors.Is(file, fs.ErrPermission):
		return fmt.Errorf("%w\nRun the command as the service's user: sudo -u iwf iwf COMMAND", err)
	}
	return fmt.Errorf("%w\nName a configuration with --config FILE, or try what needs none: iwf demo", err)
}

// showUsageOnMistakes has a wrong flag or argument answered with how the command is called.
func showUsageOnMistakes(root *cobra.Command) {
	withUsage := func(command *cobra.Command, err error) error {
		if err == nil {
			return nil
		}
		return fmt.Errorf("%w\nUsage: %s\n%s", err, command.UseLine(), command.Example)
	}
	root.SetFlagErrorFunc(withUsage)
	for _, command := range root.Commands() {
		if check := command.Args; check != nil {
			command.Args = func(command *cobra.Command, args []string) error { return withUsage(command, check(command, args)) }
		}
	}
}

// completionCommand stands in for cobra's, which answers an unknown shell with
// help text and success, and that text then lands in a shell's start-up file.
func completionCommand() *cobra.Command {
	scripts := map[string]func(*cobra.Command, io.Writer) error{
		"bash":       func(root *cobra.Command, out io.Writer) error { return root.GenBashCompletionV2(out, true) },
		"fish":       func(root *cobra.Command, out io.Writer) error { return root.GenFishCompletion(out, true) },
		"powershell": (*cobra.Command).GenPowerShellCompletionWithDesc,
		"zsh":        (*cobra.Command).GenZshCompletion,
	}
	return &cobra.Command{
		Use:   "completion bash|fish|powershell|zsh",
		Short: "Print a script that completes commands in a shell",
		Long:  "Completion prints a script for a shell. The Debian package installs those for bash, fish and zsh.",
		Example: `  source <(iwf completion bash)
  iwf completion zsh > "${fpath[1]}/_iwf"
  iwf completion fish > ~/.config/fish/completions/iwf.fish`,
		ValidArgs: slices.Sorted(maps.Keys(scripts)),
		Args:      cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs),
		RunE: func(command *cobra.Command, args []string) error {
			return scripts[args[0]](command.Root(), command.OutOrStdout())
		},
	}
}
