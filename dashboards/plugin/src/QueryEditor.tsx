import type { QueryEditorProps } from '@grafana/data';
import { Combobox, InlineField, InlineFieldRow } from '@grafana/ui';
import React, { useId } from 'react';
import type { DataSource } from './datasource';
import { FilterField } from './FilterField';
import { type Filter, keepOnly, type Query, queryTypes, type Settings, typeOf } from './types';

function filtersOf(query: Query): Filter[] {
  const type = typeOf(query);
  return type ? [...type.required, ...type.optional] : [];
}

export function QueryEditor(props: QueryEditorProps<DataSource, Query, Settings>) {
  const { datasource, query } = props;
  const id = useId();
  const change = (changed: Query) => {
    props.onChange(keepOnly(changed, filtersOf(changed)));
    props.onRunQuery();
  };
  return (
    <InlineFieldRow>
      <InlineField label="Show" htmlFor={id}>
        <Combobox
          id={id}
          width={28}
          options={queryTypes}
          value={typeOf(query)?.value ?? null}
          onChange={(option) => change({ ...query, queryType: option.value })}
        />
      </InlineField>
      {filtersOf(query).map((filter) => (
        <FilterField
          key={filter}
          datasource={datasource}
          query={query}
          filter={filter}
          required={typeOf(query)?.required.includes(filter)}
          onChange={change}
        />
      ))}
    </InlineFieldRow>
  );
}
