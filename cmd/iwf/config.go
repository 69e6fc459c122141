package main

import (
	"fmt"
	"io"
	"log/slog"

	"github.com/spf13/cobra"

	"example.org/lmr-iwf/iwf"
)

const defaultConfigPath = "/etc/iwf/iwf.yaml"

// configFlag adds --config to a command.
func configFlag(command *cobra.Command) *string {
	path := command.Flags().StringP("config", "c", defaultConfigPath, "the configuration `FILE`")
	_ = command.MarkFlagFilename("config", "yaml", "yml") // fails only for an unknown flag
	return path
}

func newLog(out io.Writer, config iwf.LogConfig) *slog.Logger {
	options := &slog.HandlerOptions{Level: config.Level}
	if config.Format == "json" {
		return slog.New(slog.NewJSONHandler(out, options))
	}
	return slog.New(slog.NewTextHandler(out, options))
}

func checkCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "check",
		Short:   "Check a configuration without starting",
		Long:    "Check reads a configuration with the secrets and certificates that it names, and lists every fault with its line.",
		Example: "  iwf check --config /etc/iwf/iwf.yaml",
		Args:    cobra.NoArgs,
	}
	path := configFlag(command)
	command.RunE = func(command *cobra.Command, _ []string) error {
		config, err := iwf.LoadConfig(*path, drivers())
		if err != nil {
			return err
		}
		for _, warning := range config.Warnings() {
			command.PrintErrln("warning:", warning)
		}
		_, err = fmt.Fprintln(command.OutOrStdout(), *path+": ok")
		return err
	}
	return command
}
