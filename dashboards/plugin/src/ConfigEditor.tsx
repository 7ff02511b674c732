import type { DataSourcePluginOptionsEditorProps } from '@grafana/data';
import { Field, Input, SecretInput, SecretTextArea } from '@grafana/ui';
import React from 'react';
import type { Secrets, Settings } from './types';

const width = 60;

export function ConfigEditor({ options, onOptionsChange }: DataSourcePluginOptionsEditorProps<Settings, Secrets>) {
  const setSecret = (name: keyof Secrets, value: string) =>
    onOptionsChange({
      ...options,
      jsonData: { ...options.jsonData, ...(name === 'tlsCACert' && { tlsAuthWithCACert: value !== '' }) },
      secureJsonData: { ...options.secureJsonData, [name]: value },
      secureJsonFields: { ...options.secureJsonFields, [name]: false },
    });
  const secret = (name: keyof Secrets) => ({
    id: `monitord-${name}`,
    isConfigured: Boolean(options.secureJsonFields?.[name]),
    value: options.secureJsonData?.[name] ?? '',
    onReset: () => setSecret(name, ''),
    onChange: (event: React.FormEvent<HTMLInputElement | HTMLTextAreaElement>) =>
      setSecret(name, event.currentTarget.value),
  });
  return (
    <>
      <Field label="URL" description="Where Grafana's server reaches monitord." required>
        <Input
          id="monitord-url"
          width={width}
          placeholder="http://localhost:10477"
          value={options.url}
          onChange={(event) => onOptionsChange({ ...options, url: event.currentTarget.value.trim() })}
        />
      </Field>
      <Field label="Read token" description="Needed if monitord has one. Never give Grafana the write token.">
        <SecretInput width={width} autoComplete="new-password" {...secret('readToken')} />
      </Field>
      <Field label="URL of the pages" description="Where a browser reaches monitord, if that differs. For links.">
        <Input
          id="monitord-pages"
          width={width}
          placeholder={options.url}
          value={options.jsonData.pagesUrl ?? ''}
          onChange={(event) =>
            onOptionsChange({
              ...options,
              jsonData: { ...options.jsonData, pagesUrl: event.currentTarget.value.trim() },
            })
          }
        />
      </Field>
      <Field label="CA certificate" description="In PEM form. Needed if a private authority signed monitord's.">
        <SecretTextArea cols={width} rows={4} {...secret('tlsCACert')} />
      </Field>
    </>
  );
}
