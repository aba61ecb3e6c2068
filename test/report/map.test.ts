import { parseHTML } from 'linkedom';
import { describe, expect, it } from 'vitest';
import { drawMap } from '../../src/report/map/base.js';
import { stretchMapFigure } from '../../src/report/sections/stretch-map.js';
import { fitView } from '../../src/report/map/view.js';
import { STRETCH_COLOURS } from '../../src/report/palette.js';
import { createSheet } from '../../src/report/sheet.js';
import { simulateNetwork } from '../../src/simulate/index.js';
import { metresBetween } from '../support/truth.js';

const sheet = createSheet(parseHTML('<html></html>').document);
const around = (lat, lon, radiusM) => simulateNetwork(12, { centre: { lat, lon }, radiusM });

const NETWORKS = {
  'in the Alps': around(46, 8, 300e3),
  'across the antimeridian': around(-17, 180, 300e3),
  'around a pole': around(-90, 0, 1500e3),
  'within a field': around(40, -108, 800),
  'over the whole earth': around(10, 20, 20_000e3),
};

describe.each(Object.entries(NETWORKS))('the map of a network %s', (_, sensors) => {
  const view = fitView(520, 1, sensors);
  const svg = drawMap(sheet, 'map', view, { over: [] });

  it('is filled by the network', () => {
    expect(sensors.every((sensor) => view.shows(sensor))).toBe(true);
    const pixels = sensors.map((sensor) => view.toPixel(sensor));
    const spans = [0, 1].map(
      (axis) => Math.max(...pixels.map((p) => p[axis])) - Math.min(...pixels.map((p) => p[axis])),
    );
    expect(Math.max(...spans)).toBeGreaterThan(380);
  });

  it('stays small, however much coast it shows', () => {
    expect(svg.outerHTML.length).toBeLessThan(200_000);
    expect(svg.outerHTML).not.toContain('NaN');
  });

  it('labels meridians and parallels where they are', () => {
    const labels = [...svg.querySelectorAll('.degrees')];
    expect(labels.length).toBeGreaterThan(1);
    for (const label of labels) {
      const [dx, dy] = label
        .getAttribute('transform')
        .match(/-?[\d.]+/g)
        .map(Number);
      const { left, top, bottom } = view.frame;
      const isParallel = dx < 0;
      const coordinate = (stepPx) =>
        isParallel ? view.toPlace([left, top + dy + stepPx]).lat : view.toPlace([left + dx + stepPx, bottom]).lon;
      const deg = parseFloat(label.textContent) * (/[SW]/.test(label.textContent) ? -1 : 1);
      const side = (stepPx) => Math.sign(Math.sin(((coordinate(stepPx) - deg) * Math.PI) / 180));
      expect(side(-2) * side(2)).toBe(-1);
    }
  });
});

it('shows land far from any coast, and none in the open sea', () => {
  const landAt = (lat, lon) =>
    drawMap(sheet, 'map', fitView(520, 1, around(lat, lon, 20e3)), { over: [] })
      .querySelector('.land path')
      ?.getAttribute('d');
  for (const [lat, lon] of [
    [45, 90],
    [-90, 0],
    [67, 180],
    [-25, 134],
  ])
    expect(landAt(lat, lon)).toMatch(/^M.*Z$/);
  for (const [lat, lon] of [
    [-45, -130],
    [90, 0],
  ])
    expect(landAt(lat, lon)).toBeFalsy();
});

it('has a scale that agrees with the distances on the ellipsoid', () => {
  const [a, b] = NETWORKS['in the Alps'];
  const view = fitView(520, 1, NETWORKS['in the Alps']);
  const [[ax, ay], [bx, by]] = [view.toPixel(a), view.toPixel(b)];
  expect((Math.hypot(ax - bx, ay - by) * view.metresPerPx) / metresBetween(a, b)).toBeCloseTo(1, 2);
});

it('is not widened by a stray stroke, and still has a size for sensors at one place', () => {
  const sensors = NETWORKS['in the Alps'];
  const strokes = [...Array(100).fill(sensors[0]), { lat: -40, lon: -170 }];
  expect(fitView(520, 1, sensors, strokes).metresPerPx).toBe(fitView(520, 1, sensors).metresPerPx);
  expect(fitView(520, 1, [sensors[0], sensors[0]]).metresPerPx).toBeGreaterThan(1);
});

it('paints a stretch map’s longer paths orange, in the corner where they are', () => {
  const stretch = Array.from({ length: 64 }, (_, i) => (i % 8 >= 6 && i >= 48 ? 0.002 : 0));
  const map = { centreLat: 46, centreLon: 8, cellM: 100e3, columns: 8, rows: 8, stretch };
  const figure = stretchMapFigure(sheet, map, { sensors: NETWORKS['in the Alps'], marked: new Set() });
  const outline = figure.querySelector(`.wide .stretch path[fill="${STRETCH_COLOURS[5]}"]`).getAttribute('d');
  const points = [...outline.matchAll(/([\d.]+),([\d.]+)/g)].map(([, x, y]) => [Number(x), Number(y)]);
  expect(points.length).toBeGreaterThan(3);
  // North-east is to the right and at the top.
  expect(points.filter(([x, y]) => x < 340 || y > 170)).toEqual([]);
  expect([...figure.querySelectorAll('.legend li')][5].textContent).toBe('0.2');
});
