// Command backend is the server side of the Grafana data source. Grafana starts it.
// It may import the core, monitor, engine/snapshot and the rest of dashboards.
package main

import (
	"os"

	"github.com/grafana/grafana-plugin-sdk-go/backend/datasource"
	"github.com/grafana/grafana-plugin-sdk-go/backend/log"

	"monitord/dashboards/internal/source"
)

func main() {
	if err := datasource.Manage("monitord-datasource", source.New, datasource.ManageOpts{}); err != nil {
		log.DefaultLogger.Error("the data source has stopped", "error", err)
		os.Exit(1)
	}
}
