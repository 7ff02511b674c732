package ingest

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"

	"monitord/internal/source/avrojson"
	"monitord/internal/source/kafkaclient"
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
	config := &tls.Config{ServerName: t.ServerName, MinVersion: tls.VersionTLS12}
	if t.CAFile != "" {
		pem, err := os.ReadFile(t.CAFile)
		if err != nil {
			return nil, err
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("%s holds no PEM certificate", t.CAFile)
		}
	}
	if t.CertFile != "" {
		load := func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			certificate, err := tls.LoadX509KeyPair(t.CertFile, t.KeyFile)
			return &certificate, err
		}
		if _, err := load(nil); err != nil {
			return nil, fmt.Errorf("%s: %w", t.CertFile, err)
		}
		// Read at each handshake, so that a renewed certificate needs no restart.
		config.GetClientCertificate = load
	}
	return config, nil
}

// mechanism returns nil for a nil s.
func (s *SASL) mechanism() (sasl.Mechanism, error) {
	if s == nil {
		return nil, nil
	}
	password, err := readPassword(s.PasswordFile, s.PasswordEnv)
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

func readPassword(file, env string) (string, error) {
	if file != "" {
		content, err := os.ReadFile(file)
		return strings.TrimRight(string(content), "\r\n"), err
	}
	if password := os.Getenv(env); password != "" {
		return password, nil
	}
	return "", fmt.Errorf("the environment variable %s, named by password_env, is not set", env)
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
		o.Password, err = readPassword(s.PasswordFile, s.PasswordEnv)
	}
	if err != nil {
		return nil, fmt.Errorf("kafka.schema_registry: %w", err)
	}
	return avrojson.NewRegistry(o), nil
}
