package ingest

import (
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"

	"monitord/internal/source/avrojson"
	"monitord/internal/source/kafkaclient"
	"monitord/internal/source/secret"
)

// ClientTLS turns on TLS towards a server. With no CAFile, the system's authorities are trusted.
type ClientTLS struct {
	CAFile string `yaml:"ca_file"`
	// CertFile and KeyFile are the client's own certificate, for servers that ask for one.
	CertFile string `yaml:"cert_file"`
	KeyFile  string `yaml:"key_file"`
	// ServerName is the name in the server's certificate, where it is not the host's.
	ServerName string `yaml:"server_name"`
}

func (t *ClientTLS) prepare(dir string, problem func(key, message string)) {
	prepareSecretFile(dir, "ca_file", &t.CAFile, problem)
	prepareSecretFile(dir, "cert_file", &t.CertFile, problem)
	prepareSecretFile(dir, "key_file", &t.KeyFile, problem)
	if (t.CertFile == "") != (t.KeyFile == "") {
		problem("cert_file", "give both cert_file and key_file, or neither")
	}
}

func prepareLogin(dir, username string, passwordFile *string, passwordEnv string, problem func(key, message string)) {
	if username == "" {
		problem("username", "give the user's name")
	}
	if (*passwordFile == "") == (passwordEnv == "") {
		problem("password_file", "give one of password_file and password_env (the name of an environment variable)")
	}
	prepareSecretFile(dir, "password_file", passwordFile, problem)
}

func prepareSecretFile(dir, key string, path *string, problem func(key, message string)) {
	if *path == "" {
		return
	}
	if !filepath.IsAbs(*path) {
		*path = filepath.Join(dir, *path)
	}
	if _, err := os.Stat(*path); err != nil {
		problem(key, fmt.Sprintf("%v; paths are relative to the configuration file", err))
	}
}

// config returns nil for a nil t.
func (t *ClientTLS) config() (*tls.Config, error) {
	if t == nil {
		return nil, nil
	}
	config, err := secret.ClientTLS(t.CAFile, t.CertFile, t.KeyFile)
	if err != nil {
		return nil, err
	}
	config.ServerName = t.ServerName
	return config, nil
}

// mechanism returns nil for a nil s.
func (s *SASL) mechanism() (sasl.Mechanism, error) {
	if s == nil {
		return nil, nil
	}
	password, err := secret.Password(s.PasswordFile, s.PasswordEnv)
	if err != nil {
		return nil, err
	}
	algorithm := scram.SHA512
	switch s.Mechanism {
	case "plain":
		return plain.Mechanism{Username: s.Username, Password: password}, nil
	case "scram-sha-256":
		algorithm = scram.SHA256
	}
	mechanism, err := scram.Mechanism(algorithm, s.Username, password)
	if err != nil { // the library's error quotes the password
		return nil, fmt.Errorf("the name or password of %s has a character that SCRAM forbids", s.Username)
	}
	return mechanism, nil
}

// clientOptions reads the secrets that k names.
func (k *Kafka) clientOptions(topics []string) (kafkaclient.Options, error) {
	o := kafkaclient.Options{Brokers: k.Brokers, Topics: topics}
	if len(o.Brokers) == 0 || len(topics) == 0 {
		return o, errors.New("kafka: brokers and topics are needed")
	}
	var err error
	if o.TLS, err = k.TLS.config(); err != nil {
		return o, fmt.Errorf("kafka.tls: %w", err)
	}
	if o.SASL, err = k.SASL.mechanism(); err != nil {
		return o, fmt.Errorf("kafka.sasl: %w", err)
	}
	return o, nil
}

// open returns nil for a nil s.
func (s *SchemaRegistry) open() (*avrojson.Registry, error) {
	if s == nil {
		return nil, nil
	}
	o := avrojson.Options{URL: s.URL, Username: s.Username}
	var err error
	if o.TLS, err = s.TLS.config(); err == nil && s.Username != "" {
		o.Password, err = secret.Password(s.PasswordFile, s.PasswordEnv)
	}
	if err != nil {
		return nil, fmt.Errorf("kafka.schema_registry: %w", err)
	}
	return avrojson.NewRegistry(o), nil
}
