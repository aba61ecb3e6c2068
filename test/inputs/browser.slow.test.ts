import { build } from 'vite';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createProject } from '../embedding/project.js';
import { describeInBrowser, serve } from '../web/browser.js';
import { caseBytes } from './support.js';

const project = createProject({ dependencies: true });
const POLICY = `<meta http-equiv="Content-Security-Policy" content="script-src 'self'">`;
project.write(
  'index.html',
  `<!doctype html><link rel="icon" href="data:,">${POLICY}<script type="module" src="./read.js"></script>`,
);
project.write(
  'read.js',
  `import { readReports } from 'sferic/formats';
  const sensors = [1, 2, 3, 4, 5].map((n) => ({ id: 'S' + n, lat: 47, lon: n }));
  globalThis.countReports = async (bytes) => {
    let count = 0;
    for await (const batch of (await readReports(new Uint8Array(bytes), { sensors })).batches) count += batch.sensor.length;
    return count;
  };`,
);

describeInBrowser('the readers in a page whose policy forbids WebAssembly', (open) => {
  let server;
  beforeAll(async () => {
    await build({ configFile: false, root: project.folder, logLevel: 'silent', base: './' });
    server = await serve(project.folder);
  });
  afterAll(() => server.close());

  it.each(['padded.csv.gz', 'two-members.csv.gz', 'unfinished/part-00000.parquet'])('read all of %s', async (name) => {
    const page = await open(`${server.url}dist/index.html`);
    expect(await page.evaluate((bytes) => globalThis.countReports(bytes), [...caseBytes(`data-lake/${name}`)])).toBe(
      10,
    );
  });
});
