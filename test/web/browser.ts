// A real Chromium for the tests, and a static server on loopback that sends no special headers.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { preview } from 'vite';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';

const CHROMIUM = {
  variable: 'SFERIC_BROWSER',
  programs: ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome', 'chrome.exe'],
};
export const FIREFOX = { variable: 'SFERIC_FIREFOX', programs: ['firefox-esr', 'firefox', 'firefox.exe'] };
const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export const DESKTOP = { width: 1280, height: 900 };
export const PHONE = { width: 360, height: 740 };

export function findBrowser({ variable, programs } = CHROMIUM) {
  const { [variable]: given, PATH = '' } = process.env;
  const onPath = PATH.split(delimiter).flatMap((folder) => programs.map((name) => join(folder, name)));
  return (given ? [given] : onPath).find((path) => existsSync(path));
}

export const launchBrowser = () => chromium.launch({ executablePath: findBrowser(), args: QUIET });

/**
 * A suite whose tests get `open(url, options)`. Every test fails if one of its pages logs an error or a warning,
 * throws, or asks another origin for anything.
 */
export function describeInBrowser(name, define) {
  if (!findBrowser()) return describeWithoutBrowser(name);
  return describe(name, () => {
    let browser;
    let complaints = [];
    beforeAll(async () => void (browser = await launchBrowser()));
    afterAll(() => browser?.close());
    afterEach(async () => {
      await Promise.all(browser.contexts().map((context) => context.close()));
      const seen = complaints;
      complaints = [];
      expect(seen).toEqual([]);
    });
    define(async (url, { before, ...options } = {}) => {
      const context = await browser.newContext({ viewport: DESKTOP, ...options });
      // Long enough for a busy machine: this only catches hangs.
      context.setDefaultTimeout(120_000);
      await watch(context, url, (complaint) => complaints.push(complaint));
      const page = await context.newPage();
      await before?.(page);
      await page.goto(url);
      return page;
    });
  });
}

export function describeWithoutBrowser(name, { variable, programs } = CHROMIUM) {
  const message = `No ${programs[0]} found on PATH or in ${variable}`;
  if (process.env.SFERIC_REQUIRE_BROWSER === '1') return it(name, () => expect.fail(message));
  console.warn(`${message}: "${name}" is skipped.`);
  return it.skip(name);
}

async function watch(context, url, complain) {
  const own = (asked) => (url.startsWith('file:') ? asked.href === url : asked.origin === new URL(url).origin);
  context.on('console', (entry) => ['error', 'warning'].includes(entry.type()) && complain(entry.text()));
  context.on('weberror', (thrown) => complain(String(thrown.error())));
  context.on('request', (request) => request.method() !== 'GET' && complain(`${request.method()} ${request.url()}`));
  await context.route(
    (asked) => !own(asked),
    (route) => {
      complain(`outside request for ${route.request().url()}`);
      return route.abort();
    },
  );
}

/** Serves a folder under a path that is not the root, as a project's web space would. */
export async function serve(folder) {
  const server = await preview({
    configFile: false,
    root: folder,
    base: '/some/where/',
    appType: 'mpa',
    logLevel: 'silent',
    build: { outDir: '.' },
    preview: { host: '127.0.0.1', port: 0 },
  });
  return { url: server.resolvedUrls.local[0], close: () => server.close() };
}
