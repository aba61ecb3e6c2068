// The map of all strokes, driven by mouse, fingers and keyboard.
import { expect, it } from 'vitest';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { scratchFolder } from '../embedding/project.js';
import { describeInBrowser, PHONE } from './browser.js';
import { accessibilityFaults, layoutFaults } from './layout.js';
import { reportsCsv, sensorsCsv, useWorkbench } from './workbench.js';

const { write } = scratchFolder();
const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
const ringAround = (places) => places.map(([lat, lon], i) => ({ id: `S${i + 1}`, lat, lon }));

describeInBrowser("the workbench's map", (open) => {
  const openWorkbench = useWorkbench(open);

  async function openMap(sensors, reports, options) {
    const bench = await openWorkbench(options);
    await bench.drop(write('n.csv', sensorsCsv(sensors)), write('r.csv', reportsCsv(sensors, reports)));
    await bench.succeeded();
    const { page } = bench;
    const element = page.locator('.explorer');
    const rested = () => page.locator('.explorer[aria-busy=false]').waitFor();
    const middleOf = async (locator) => {
      await rested();
      const { x, y, width, height } = await locator.boundingBox();
      return { x: x + width / 2, y: y + height / 2 };
    };
    await rested();
    await element.evaluate((own) => own.scrollIntoView({ block: 'center' }));
    return {
      ...bench,
      element,
      middleOf,
      ring: () => middleOf(page.locator('.picked')),
      picked: async () => (await bench.texts('.stroke-detail h2'))[0],
      inView: async () => (await rested(), parseInt((await bench.texts('.in-view'))[0].replaceAll(',', ''))),
      /** Whether the canvas has paint within two pixels of a point of the window. */
      isPainted: (at) =>
        page.locator('.explorer canvas').evaluate((canvas, { x, y }) => {
          const { left, top } = canvas.getBoundingClientRect();
          const copy = new OffscreenCanvas(5, 5).getContext('2d');
          copy.drawImage(canvas, Math.round(left + 2 - x), Math.round(top + 2 - y));
          return copy.getImageData(0, 0, 5, 5).data.some(Boolean);
        }, at),
    };
  }

  it('zooms about the pointer, pans, and picks among more strokes than are drawn as dots', async () => {
    const sensors = exampleNetwork();
    const map = await openMap(sensors, simulate(sensors, { strokes: 6000 }).reports);
    const { page } = map;
    const all = await map.inView();
    expect(all).toBeGreaterThan(5500);
    await map.element.click({ position: { x: 250, y: 200 } });
    const [start, stroke] = [await map.ring(), await map.picked()];
    expect(await map.isPainted(start)).toBe(true);

    await page.mouse.move(start.x, start.y);
    await page.mouse.wheel(0, -1000);
    await expect.poll(map.inView, { timeout: 60_000 }).toBeLessThan(all / 2);
    expect(apart(await map.ring(), start)).toBeLessThan(5);

    const before = await map.ring();
    await page.mouse.move(start.x + 50, start.y + 50);
    await page.mouse.down();
    await page.mouse.move(start.x + 130, start.y + 20, { steps: 3 });
    await page.mouse.up();
    const moved = await map.ring();
    expect(apart(moved, { x: before.x + 80, y: before.y - 30 })).toBeLessThan(1);
    expect([await map.picked(), await map.isPainted(moved)]).toEqual([stroke, true]);

    await page.mouse.click(moved.x + 120, moved.y + 120);
    expect(await map.picked()).not.toBe(stroke);
    await page.mouse.click(moved.x, moved.y, { delay: 600 });
    expect(await map.picked()).toBe(stroke);
    await map.button('Reset').first().click();
    expect(await map.inView()).toBe(all);
  });

  it('filters the map and the list by time, and picks only what it shows', async () => {
    const sensors = exampleNetwork();
    const { reports } = simulate(sensors, { strokes: 300, rangeM: Infinity, efficiency: 1 });
    // Stroke k + 1 comes within a second of k minutes after midnight, and the last ten have only bearings.
    reports.epochS.forEach((_, k) => (reports.epochS[k] = Date.UTC(2024, 6, 1, 0, k) / 1000));
    reports.timeNs.fill(NaN, reports.start[290]);
    const map = await openMap(sensors, reports, { timezoneId: 'Asia/Tokyo' });
    const { page } = map;
    await map.button('Zoom out').first().click();
    expect(await map.inView()).toBe(300);
    await page.getByLabel('From (UTC)').fill('2024-07-01T00:59:30');
    await page.getByLabel('To (UTC)').fill('2024-07-01T01:02:30');
    expect(await map.inView()).toBe(3);
    await expect.poll(() => map.texts('.stroke-list tbody th'), { timeout: 60_000 }).toEqual(['61', '62', '63']);
    await map.element.click();
    expect(await map.picked()).toMatch(/^Stroke 6[123]$/);
    await page.getByLabel('To, roughly').press('End');
    expect(await map.inView()).toBe(230);
    await page.getByLabel('From, roughly').press('Home');
    expect(await map.inView()).toBe(300);
    expect(await accessibilityFaults(page)).toEqual([]);
  });

  it.each([
    [
      'the antimeridian',
      ringAround([
        [-17, 178.5],
        [-16, -179],
        [-18.5, -178.7],
        [-19, 179],
      ]),
    ],
    [
      'the pole',
      ringAround([
        [88, 0],
        [88.5, 100],
        [88, -170],
        [88.3, -80],
      ]),
    ],
  ])('is true to distances across %s, by keyboard, for strokes without times', async (_, sensors) => {
    const { reports } = simulate(sensors, { strokes: 200, rangeM: Infinity, efficiency: 1 });
    reports.timeNs.fill(NaN);
    const map = await openMap(sensors, reports);
    const { page } = map;
    expect(await page.getByText('The strokes have no times to filter by.').count()).toBe(1);
    for (const key of ['Enter', '-']) await map.element.press(key);
    const before = await map.ring();
    await map.element.press('ArrowRight');
    const ring = await map.ring();
    expect(apart(ring, { x: before.x - 60, y: before.y })).toBeLessThan(1);

    const distancesKm = await map.texts('.stroke-detail tbody td:nth-child(2)');
    const scales = [];
    for (const [i, id] of (await map.texts('.stroke-detail tbody th')).entries()) {
      const symbol = page.locator('.explorer .sensors path', { hasText: id });
      const { x, y } = await symbol.evaluate((own) => ({ x: own.getScreenCTM().e, y: own.getScreenCTM().f }));
      scales.push(apart({ x, y }, ring) / distancesKm[i]);
    }
    expect(scales).toHaveLength(4);
    expect(Math.max(...scales) / Math.min(...scales)).toBeLessThan(1.03);
    expect(await layoutFaults(page)).toEqual([]);
  });

  it('pinches and taps on a phone, and moves to a stroke that is picked from the list', async () => {
    const sensors = exampleNetwork();
    const map = await openMap(sensors, simulate(sensors, { strokes: 500 }).reports, {
      viewport: PHONE,
      hasTouch: true,
    });
    const { page } = map;
    const [all, first] = [await map.inView(), await map.picked()];
    const { x, y } = await map.middleOf(map.element);
    const session = await page.context().newCDPSession(page);
    const fingers = (gap) => (gap ? [-1, 1].map((side) => ({ x: x + side * gap, y, id: side + 1 })) : []);
    for (const [type, gap] of [['touchStart', 20], ['touchMove', 60], ['touchMove', 120], ['touchEnd']]) {
      await session.send('Input.dispatchTouchEvent', { type, touchPoints: fingers(gap) });
    }
    await expect.poll(map.inView, { timeout: 60_000 }).toBeLessThan(all / 3);
    await page.touchscreen.tap(x, y);
    await expect.poll(map.picked, { timeout: 60_000 }).not.toBe(first);
    for (let i = 0; i < 5; i++) await map.button('Zoom in').first().click();
    await page.locator('.stroke-list tbody [aria-current=false]').first().click();
    expect(apart(await map.ring(), await map.middleOf(page.locator('.explorer canvas')))).toBeLessThan(1);
    expect(await layoutFaults(page)).toEqual([]);
  });
});
