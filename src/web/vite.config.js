import { defineConfig } from 'vite';

export default defineConfig({
  // Relative paths, so that the files can be served from any folder.
  base: './',
  build: {
    outDir: '../../build/web',
    emptyOutDir: true,
    // The atlas alone is 750 kB.
    chunkSizeWarningLimit: 1500,
    modulePreload: { polyfill: false },
    license: { fileName: 'THIRD-PARTY-LICENSES.md' },
  },
  worker: { format: 'es' },
  preview: { host: '127.0.0.1' },
});
