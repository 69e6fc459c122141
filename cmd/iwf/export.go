package main

import (
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"example.org/lmr-iwf/iwf"
	"example.org/lmr-iwf/iwf/fleet"
)

func exportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "export radios|users",
		Short: "Print the directory's entries as CSV",
		Long: `Export prints the entries in a form that a spreadsheet opens safely and that
import reads again. It works with the gateway running or stopped. Ranges stay in
the configuration.`,
		Example:           "  iwf export radios --config /etc/iwf/iwf.yaml > radios.csv",
		Args:              bookAnd(0),
		ValidArgsFunction: completeBook,
	}
	path := configFlag(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		config, err := iwf.LoadConfig(*path, drivers())
		if err != nil {
			return err
		}
		return withGateway(config, func(gateway *iwf.Gateway) error {
			return fleet.Export(command.OutOrStdout(), gateway, iwf.Book(args[0]))
		}, func(c *client) error {
			file, err := c.do(command.Context(), http.MethodGet, "/v1/export/"+args[0], nil)
			if err != nil {
				return err
			}
			defer file.Close()
			_, err = io.Copy(command.OutOrStdout(), file)
			return err
		})
	}
	return command
}
