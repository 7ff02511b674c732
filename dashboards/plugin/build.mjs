// Builds the front end into dist: module.js in the AMD form that Grafana loads. Grafana supplies the libraries.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const libraries = ['react', '@grafana/data', '@grafana/runtime', '@grafana/ui'];

await build({
  entryPoints: ['src/module.ts'],
  outfile: 'dist/module.js',
  bundle: true,
  target: 'es2022',
  format: 'cjs',
  external: libraries,
  banner: {
    js: `define(${JSON.stringify(libraries)}, function (...loaded) {
const module = { exports: {} };
const require = (name) => loaded[${JSON.stringify(libraries)}.indexOf(name)];`,
  },
  footer: { js: 'return module.exports;\n});' },
});

const manifest = JSON.parse(readFileSync('src/plugin.json', 'utf8'));
manifest.info.version = process.env.MONITORD_VERSION ?? manifest.info.version;
manifest.info.updated = new Date().toISOString().slice(0, 10);
writeFileSync('dist/plugin.json', JSON.stringify(manifest, null, 2));
cpSync('src/img', 'dist/img', { recursive: true });
