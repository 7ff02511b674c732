// Loads the built module as Grafana does, with Grafana's real libraries and stand-ins for its server.
import { readFileSync } from 'node:fs';
import type { DataSourceInstanceSettings, ScopedVars, TypedVariableModel } from '@grafana/data';
import type { BackendSrv, BackendSrvRequest, TemplateSrv } from '@grafana/runtime';
import type { DataSource } from '../src/datasource';
import type { Settings } from '../src/types';

// What Grafana's components need of a browser, and jsdom lacks.
class Observer {
  observe() {}
  unobserve() {}
  disconnect() {}
}
const matchMedia = () => ({ matches: false, addEventListener() {}, removeEventListener() {} });
for (const scope of [globalThis, window]) {
  Object.assign(scope, { ResizeObserver: Observer, IntersectionObserver: Observer, matchMedia });
}
Object.assign(globalThis, { CustomEvent: window.CustomEvent });
Object.assign(HTMLCanvasElement.prototype, { getContext: () => ({ measureText: () => ({ width: 100 }) }) });
Object.defineProperties(HTMLElement.prototype, { clientHeight: { value: 600 }, clientWidth: { value: 300 } });

require.extensions['.css'] = () => {};

const runtime: typeof import('@grafana/runtime') = require('@grafana/runtime');
const { of, throwError }: typeof import('rxjs') = require('rxjs');

type Module = typeof import('../src/module');

function load(): Module {
  const define = (names: string[], factory: (...libraries: unknown[]) => Module) =>
    factory(...names.map((name) => require(name)));
  return new Function('define', `return ${readFileSync('dist/module.js', 'utf8')}`)(define);
}

export const { plugin } = load();

export const oddName = `St. Mary's, "Øst"/2`;

const variables: Record<string, string> = { monitor: 'colorectal', unit: oddName };
const lists: Record<string, string[]> = { monitors: ['colorectal'], units: ['all', oddName, '<script>'], charts: [] };

/** Returns a data source, and the requests that it has sent to Grafana's server. */
export function connect(): { datasource: DataSource; requests: BackendSrvRequest[] } {
  const requests: BackendSrvRequest[] = [];
  const fetch = (request: BackendSrvRequest) => {
    requests.push(request);
    if (request.data.monitor === 'gone') {
      return throwError(() => ({ status: 400, data: { message: 'there is no monitor gone' } }));
    }
    const options = lists[request.data.list]?.map((value) => ({ label: value, value }));
    return of({ data: options ?? { results: {} } });
  };
  runtime.setBackendSrv({ fetch } as unknown as BackendSrv);
  runtime.setTemplateSrv({
    getVariables: () => Object.keys(variables).map((name) => ({ name }) as TypedVariableModel),
    replace: (text = '', scoped: ScopedVars = {}) =>
      text.replace(/\$(\w+)/g, (_, name: string) => scoped[name]?.value ?? variables[name]),
  } as TemplateSrv);
  const settings = { uid: 'uid', type: 'monitord-datasource', jsonData: {} } as DataSourceInstanceSettings<Settings>;
  return { datasource: new plugin.DataSourceClass(settings), requests };
}
