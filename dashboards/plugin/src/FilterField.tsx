import { isFetchError } from '@grafana/runtime';
import { Combobox, InlineField } from '@grafana/ui';
import React, { useEffect, useId, useState } from 'react';
import type { DataSource } from './datasource';
import type { Filter, List, Option, Query } from './types';

const fields: Record<Filter, { label: string; list?: List; options?: Option[] }> = {
  monitor: { label: 'Monitor', list: 'monitors' },
  unit: { label: 'Hospital', list: 'units' },
  chart: { label: 'Chart', list: 'charts' },
  signal: { label: 'Signal', list: 'signals' },
  state: { label: 'State', options: ['firing', 'reviewed', 'retracted'].map(asOption) },
};

function asOption(value: string): Option {
  return { label: value, value };
}

function useOptions(datasource: DataSource, list: List | undefined, monitor: string | undefined) {
  const [loaded, setLoaded] = useState<{ options: Option[]; error?: string }>({ options: [] });
  useEffect(() => {
    let current = true;
    if (list) {
      datasource.options(list, { refId: 'options', monitor }).then(
        (options) => current && setLoaded({ options }),
        (error: unknown) => current && setLoaded({ options: [], error: messageOf(error) }),
      );
    }
    return () => {
      current = false;
    };
  }, [datasource, list, monitor]);
  return loaded;
}

function messageOf(error: unknown): string {
  return (isFetchError<{ message?: string }>(error) && error.data?.message) || 'Cannot load the list';
}

interface Props {
  datasource: DataSource;
  query: Query;
  filter: Filter;
  required?: boolean;
  onChange: (query: Query) => void;
}

/** A drop-down of what the daemon has, followed by the dashboard's variables. */
export function FilterField({ datasource, query, filter, required, onChange }: Props) {
  const id = useId();
  const field = fields[filter];
  const { options, error } = useOptions(datasource, field.list, filter === 'monitor' ? undefined : query.monitor);
  return (
    <InlineField label={field.label} htmlFor={id} invalid={Boolean(error)} error={error}>
      <Combobox
        id={id}
        width={filter === 'signal' ? 56 : 24}
        options={[...(field.options ?? options), ...datasource.variableNames().map(asOption)]}
        value={query[filter] || null}
        placeholder={required ? 'Choose' : filter === 'state' ? 'Not retracted' : 'Any'}
        createCustomValue
        isClearable
        onChange={(option) => onChange({ ...query, [filter]: option?.value })}
      />
    </InlineField>
  );
}
