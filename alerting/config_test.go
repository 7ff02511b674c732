package alerting

import (
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"monitord/internal/testutil/testenv"
)

func decodeStrictly(text string, cfg *Config) error {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	decoder.KnownFields(true)
	return decoder.Decode(cfg)
}

func TestPrepareNamesTheKeyAndTheRemedy(t *testing.T) {
	dir := t.TempDir()
	testenv.WriteFile(t, dir, "secret", "s")
	for text, want := range map[string]string{
		`{alertmanagers: ["http://localhost:9093", {url_env: A, username: u, password_file: secret}], labels: {team: q}}`: "",

		`alertmanagers: ["localhost:9093"]`:                            "alertmanagers[0]: is not a URL",
		`alertmanagers: ["http://a", "http://a/"]`:                     "alertmanagers[1]: is listed twice",
		`webhooks: [{token_env: T}]`:                                   "webhooks[0]: needs one address",
		`webhooks: [{url_env: U, username: u}]`:                        "webhooks[0]: has half a login",
		`webhooks: [{url_env: U, token_env: T, token_file: secret}]`:   "webhooks[0]: has two credentials",
		`webhooks: [{url_env: U, cert_file: secret}]`:                  "webhooks[0]: has half a client certificate",
		`webhooks: [{url_env: U}, {url_env: V, token_file: mistyped}]`: "webhooks[1].token_file: " + filepath.Join(dir, "mistyped"),
		`runbook_url: wiki/monitord`:                                   "runbook_url: is not a URL",
		`labels: {unit: x}`:                                            "labels.unit: is a label that every alert has",
		`labels: {on-call: x}`:                                         "labels.on-call: is not a label name",
		`labels: {team: ""}`:                                           "labels.team: is empty",
	} {
		var cfg Config
		if err := decodeStrictly(text, &cfg); err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		var got string
		cfg.Prepare(dir, func(key, message string) { got += key + ": " + message })
		if !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestAPasswordCannotBeWrittenInTheFile(t *testing.T) {
	err := decodeStrictly(`webhooks: [{url: "http://localhost", password: p}]`, &Config{})
	if err == nil || !strings.Contains(err.Error(), "password") {
		t.Errorf("got %v", err)
	}
}
