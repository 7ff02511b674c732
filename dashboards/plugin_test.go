package dashboards

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/backend/grpcplugin"
	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/grafana/grafana-plugin-sdk-go/genproto/pluginv2"
	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"

	"monitord/internal/testutil/testenv"
)

// dataSource is the built plugin, started and called as Grafana does it.
type dataSource struct {
	connection plugin.ClientProtocol
	context    *pluginv2.PluginContext
}

func startDataSource(t *testing.T, daemonURL string) *dataSource {
	t.Helper()
	binary := filepath.Join(t.TempDir(), "gpx_monitord.exe")
	if output, err := exec.Command(testenv.Tool(t, "go"), "build", "-ldflags=-s -w", "-o", binary, "./plugin/backend").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	client := plugin.NewClient(&plugin.ClientConfig{
		Cmd:              exec.Command(binary),
		HandshakeConfig:  plugin.HandshakeConfig{ProtocolVersion: 2, MagicCookieKey: "grafana_plugin_type", MagicCookieValue: "datasource"},
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		Logger:           hclog.NewNullLogger(),
		VersionedPlugins: map[int]plugin.PluginSet{2: {
			"data":        &grpcplugin.DataGRPCPlugin{},
			"diagnostics": &grpcplugin.DiagnosticsGRPCPlugin{},
			"resource":    &grpcplugin.ResourceGRPCPlugin{},
		}},
	})
	t.Cleanup(client.Kill)
	connection, err := client.Client()
	if err != nil {
		t.Fatal(err)
	}
	manifest := decode[struct{ ID string }](t, []byte(read(t, "plugin/src/plugin.json")))
	return &dataSource{connection, &pluginv2.PluginContext{
		PluginId:                   manifest.ID,
		DataSourceInstanceSettings: &pluginv2.DataSourceInstanceSettings{Uid: "monitord", Url: daemonURL, JsonData: []byte("{}")},
	}}
}

func decode[T any](t *testing.T, text []byte) (value T) {
	t.Helper()
	if err := json.Unmarshal(text, &value); err != nil {
		t.Fatalf("%v in %.200s", err, text)
	}
	return value
}

func service[Client any](t *testing.T, d *dataSource, name string) Client {
	t.Helper()
	client, err := d.connection.Dispense(name)
	if err != nil {
		t.Fatal(err)
	}
	return client.(Client)
}

// query asks for the last ten years, as the dashboards do.
func (d *dataSource) query(t *testing.T, query string) data.Frames {
	t.Helper()
	now := time.Now()
	raw, err := service[grpcplugin.DataClient](t, d, "data").QueryData(t.Context(), &pluginv2.QueryDataRequest{
		PluginContext: d.context,
		Queries: []*pluginv2.DataQuery{backend.ToProto().DataQuery(backend.DataQuery{
			RefID: "A", QueryType: decode[struct{ QueryType string }](t, []byte(query)).QueryType, JSON: []byte(query),
			TimeRange: backend.TimeRange{From: now.AddDate(-10, 0, 0), To: now},
		})},
	})
	if err != nil {
		t.Fatal(err)
	}
	response, err := backend.FromProto().QueryDataResponse(raw)
	if err == nil {
		err = response.Responses["A"].Error
	}
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return response.Responses["A"].Frames
}

func (d *dataSource) checkHealth(t *testing.T) {
	result, err := service[grpcplugin.DiagnosticsClient](t, d, "diagnostics").CheckHealth(t.Context(), &pluginv2.CheckHealthRequest{PluginContext: d.context})
	if err != nil || result.Status != pluginv2.CheckHealthResponse_OK {
		t.Errorf("%v, %v", result, err)
	}
}

func (d *dataSource) post(t *testing.T, path, body string) *pluginv2.CallResourceResponse {
	t.Helper()
	stream, err := service[grpcplugin.ResourceClient](t, d, "resource").CallResource(t.Context(), &pluginv2.CallResourceRequest{
		PluginContext: d.context, Method: "POST", Path: path, Url: path, Body: []byte(body),
	})
	if err != nil {
		t.Fatal(err)
	}
	response, err := stream.Recv()
	if err != nil {
		t.Fatal(err)
	}
	return response
}
