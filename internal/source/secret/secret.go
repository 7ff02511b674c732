// Package secret reads passwords, tokens and certificates from the files and environment variables that
// a configuration names. No error quotes a secret. It may import registry and the rest of source.
package secret

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"strings"
)

// ErrEmpty says that a named file or variable holds nothing.
var ErrEmpty = errors.New("is empty or not set")

// Password returns the file's text without its line ending, or else the variable's value.
// Spaces count, and a file may be empty. With neither named, it returns "".
func Password(file, variable string) (string, error) {
	if file != "" {
		content, err := os.ReadFile(file)
		return strings.TrimRight(string(content), "\r\n"), err
	}
	value := os.Getenv(variable)
	if value == "" && variable != "" {
		return "", fmt.Errorf("the environment variable %s %w", variable, ErrEmpty)
	}
	return value, nil
}

// Token is Password for a secret that is never blank, and has no space at either end.
func Token(file, variable string) (string, error) {
	value, err := Password(file, variable)
	value = strings.TrimSpace(value)
	switch {
	case err != nil || value != "":
		return value, err
	case file != "":
		return "", fmt.Errorf("%s %w", file, ErrEmpty)
	case variable != "":
		return "", fmt.Errorf("the environment variable %s %w", variable, ErrEmpty)
	}
	return "", nil
}

// ClientTLS trusts the authorities in caFile, or else the system's. A client certificate,
// if one is named, is read at each handshake, so that a renewed one needs no restart.
func ClientTLS(caFile, certFile, keyFile string) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if caFile != "" {
		pem, err := os.ReadFile(caFile)
		if err != nil {
			return nil, err
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("%s holds no PEM certificate", caFile)
		}
	}
	if certFile != "" {
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			certificate, err := tls.LoadX509KeyPair(certFile, keyFile)
			return &certificate, err
		}
		if _, err := config.GetClientCertificate(nil); err != nil {
			return nil, fmt.Errorf("cert_file and key_file: %s: %w", certFile, err)
		}
	}
	return config, nil
}
