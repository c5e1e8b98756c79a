// Qtomo reconstructs quantum states from measurements. Run "qtomo demo" to see
// it work, and "qtomo help" for its commands.
package main

import (
	"os"

	"github.com/qtomo/qtomo/cmd/qtomo/internal/cli"
)

func main() { os.Exit(cli.Main()) }
