// Package avrojson rewrites Avro records as plain JSON, with schemas from a
// service that has the Confluent Schema Registry's API. It may import registry and the rest of source.
package avrojson

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/twmb/avro"
)

// ErrUnavailable is wrapped by an error that says nothing about the record: it must be tried again.
var ErrUnavailable = errors.New("the schema registry is unavailable")

var errNotRegistered = errors.New("is not in the schema registry")

const (
	maxSchemaBytes    = 8 << 20
	maxReferenceDepth = 32
)

// Options say how to reach a registry.
type Options struct {
	URL                string
	Username, Password string
	TLS                *tls.Config
}

// Registry fetches each schema once. It is safe for concurrent use.
type Registry struct {
	options Options
	client  *http.Client
	schemas sync.Map // id -> *schema
}

// NewRegistry returns a registry that connects on first use.
func NewRegistry(o Options) *Registry {
	transport := &http.Transport{TLSClientConfig: o.TLS, DisableKeepAlives: true}
	return &Registry{options: o, client: &http.Client{Transport: transport, Timeout: 10 * time.Second}}
}

// schema is how to read the records of one id.
type schema struct {
	avro *avro.Schema // nil for a JSON Schema, whose records are JSON already
	root *avro.SchemaNode
}

// registered is the registry's answer about one schema.
type registered struct {
	Schema     string `json:"schema"`
	SchemaType string `json:"schemaType"` // absent for Avro
	References []struct {
		Subject string `json:"subject"`
		Version int    `json:"version"`
	} `json:"references"`
	ErrorCode int `json:"error_code"`
}

func (r *Registry) schema(ctx context.Context, id uint32) (*schema, error) {
	if known, ok := r.schemas.Load(id); ok {
		return known.(*schema), nil
	}
	answer, err := r.get(ctx, fmt.Sprintf("/schemas/ids/%d", id))
	if err != nil {
		return nil, err
	}
	s := new(schema)
	switch answer.SchemaType {
	case "JSON":
	case "", "AVRO":
		if s.avro, err = r.parse(ctx, answer, new(avro.SchemaCache), 0); err != nil {
			return nil, err
		}
		s.root = s.avro.Root().ExpandReferences()
	default:
		return nil, errors.New("is neither Avro nor JSON")
	}
	r.schemas.Store(id, s)
	return s, nil
}

// parse reads the schemas that this one refers to into the cache, and then this one.
func (r *Registry) parse(ctx context.Context, s *registered, cache *avro.SchemaCache, depth int) (*avro.Schema, error) {
	if depth > maxReferenceDepth {
		return nil, errors.New("has references that never end")
	}
	for _, reference := range s.References {
		// A schema that is soft-deleted still describes old records.
		path := fmt.Sprintf("/subjects/%s/versions/%d?deleted=true", url.PathEscape(reference.Subject), reference.Version)
		referred, err := r.get(ctx, path)
		if err != nil {
			return nil, err
		}
		if _, err := r.parse(ctx, referred, cache, depth+1); err != nil {
			return nil, err
		}
	}
	parsed, err := cache.Parse(s.Schema)
	if err != nil {
		return nil, fmt.Errorf("is not valid Avro: %w", err)
	}
	return parsed, nil
}

func (r *Registry) get(ctx context.Context, path string) (*registered, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimRight(r.options.URL, "/")+path, nil)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	request.Header.Set("Accept", "application/vnd.schemaregistry.v1+json, application/json")
	if r.options.Username != "" {
		request.SetBasicAuth(r.options.Username, r.options.Password)
	}
	response, err := r.client.Do(request)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	defer func() { _ = response.Body.Close() }()
	var answer registered
	err = json.NewDecoder(io.LimitReader(response.Body, maxSchemaBytes)).Decode(&answer)
	// Only the registry's own code means "no such schema". A bare 404 is a proxy, or a wrong URL.
	const schemaNotFound = 40403
	switch {
	case response.StatusCode == http.StatusNotFound && answer.ErrorCode == schemaNotFound:
		return nil, errNotRegistered
	case response.StatusCode != http.StatusOK || err != nil || answer.Schema == "":
		return nil, fmt.Errorf("%w: %s answered %s, with no schema", ErrUnavailable, request.URL, response.Status)
	}
	return &answer, nil
}
