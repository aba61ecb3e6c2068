import { defineConfig } from 'vite';
import { licencesOf } from '../../scripts/licences.js';

/** Vite's own list of licences leaves out the worker, which it builds apart, while the page is being built. */
const bundled = [];
const collectModules = () => ({
  name: 'collect-modules',
  renderChunk: (_, { moduleIds }) => void bundled.push(...moduleIds),
});
const writeLicences = {
  name: 'write-licences',
  generateBundle() {
    this.emitFile({ type: 'asset', fileName: 'THIRD-PARTY-LICENSES.txt', source: licencesOf(bundled) });
  },
};

export default defineConfig({
  // Relative paths, so that the files can be served from any folder.
  base: './',
  build: {
    outDir: '../../build/web',
    emptyOutDir: true,
    // The atlas alone is 750 kB.
    chunkSizeWarningLimit: 1500,
    modulePreload: { polyfill: false },
  },
  plugins: [collectModules(), writeLicences],
  worker: { format: 'es', plugins: () => [collectModules()] },
  preview: { host: '127.0.0.1' },
});
