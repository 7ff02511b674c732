import {
  type AnnotationSupport,
  CustomVariableSupport,
  type DataQueryRequest,
  type DataSourceInstanceSettings,
  type ScopedVars,
} from '@grafana/data';
import { DataSourceWithBackend, getTemplateSrv } from '@grafana/runtime';
import { filters, type List, type Option, type Query, type Settings, typeOf } from './types';
import { VariableEditor } from './VariableEditor';

export class DataSource extends DataSourceWithBackend<Query, Settings> {
  annotations: AnnotationSupport<Query> = { getDefaultQuery: () => ({ queryType: 'annotations' }) };

  constructor(settings: DataSourceInstanceSettings<Settings>) {
    super(settings);
    this.variables = new Variables(this);
  }

  getDefaultQuery(): Partial<Query> {
    return { queryType: 'series', unit: 'all' };
  }

  /** A query that is still being filled in is not sent. */
  filterQuery(query: Query): boolean {
    return !query.hide && (typeOf(query)?.required ?? []).every((filter) => query[filter]);
  }

  applyTemplateVariables(query: Query, scopedVars: ScopedVars): Query {
    const filled = { ...query };
    for (const filter of filters.filter((name) => query[name])) {
      filled[filter] = getTemplateSrv().replace(query[filter], scopedVars, 'raw');
    }
    return filled;
  }

  /** The entries of a drop-down, narrowed by the query's other choices. */
  options(list: List, query: Query): Promise<Option[]> {
    const body = { ...this.applyTemplateVariables(query, {}), list };
    return this.postResource<Option[]>('options', body, { showErrorAlert: false });
  }

  variableNames(): string[] {
    return getTemplateSrv()
      .getVariables()
      .map((variable) => `$${variable.name}`);
  }
}

class Variables extends CustomVariableSupport<DataSource, Query> {
  editor = VariableEditor;

  constructor(private readonly datasource: DataSource) {
    super();
  }

  query(request: DataQueryRequest<Query>) {
    const targets = request.targets.map(
      (target): Query => ({ list: 'monitors', ...target, refId: 'options', queryType: 'options' }),
    );
    return this.datasource.query({ ...request, targets });
  }
}
