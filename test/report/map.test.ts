import { parseHTML } from 'linkedom';
import { describe, expect, it } from 'vitest';
import { drawMap } from '../../src/report/map/base.js';
import { reliefMark } from '../../src/report/map/relief.js';
import { delaySection } from '../../src/report/sections/delays.js';
import { fitView } from '../../src/report/map/view.js';
import { DELAY_COLOURS } from '../../src/report/palette.js';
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

it('frames the near storms, where a ninth of the strokes are of far ones', () => {
  const sensors = NETWORKS['in the Alps'];
  const far = around(46, 8, 2000e3);
  const [near, all] = [[], far].map((more) => fitView(520, 1, sensors, [...Array(8).fill(sensors).flat(), ...more]));
  expect(all.metresPerPx / near.metresPerPx).toBeLessThan(1.5);
});

it('paints a version 1 map’s longer paths in the corner where they are', () => {
  const stretch = Array.from({ length: 64 }, (_, i) => (i % 8 >= 6 && i >= 48 ? 0.002 : 0));
  const stretchMap = { centreLat: 46, centreLon: 8, cellM: 100e3, columns: 8, rows: 8, stretch };
  const sensors = NETWORKS['in the Alps'];
  const section = delaySection(sheet, {
    ...{ sensors, framed: sensors, marked: new Set(), calibration: { stretchMap, sensors: {} } },
    evaluation: { sensors: sensors.map(() => ({ times: 0 })), sample: [] },
  });
  const outline = section.querySelector(`.wide .delays path[fill="${DELAY_COLOURS[2]}"]`).getAttribute('d');
  const points = [...outline.matchAll(/([\d.]+),([\d.]+)/g)].map(([, x, y]) => [Number(x), Number(y)]);
  expect(points.length).toBeGreaterThan(3);
  // North-east is to the right and at the top.
  expect(points.filter(([x, y]) => x < 340 || y > 170)).toEqual([]);
});

it('paints a version 2 map’s delay on the side of the sensor that has it, and says when it lacks the heights', () => {
  const sensors = [{ id: 'A', lat: 46, lon: 8 }];
  const nodes = Array(4).fill(0);
  // 900 m, or 3 µs, toward the east alone.
  const horizons = [{ sensor: 'A', delayM: [0, 900, 0, 0] }];
  const elevation = { checksum: 'abc', tautFactor: 1, groundFactor: 0 };
  const delays = { reachM: 1e6, rootM: 0, rootMapM: nodes, horizons, elevation };
  const stretchMap = { centreLat: 46, centreLon: 8, cellM: 600e3, columns: 2, rows: 2, stretch: nodes, delays };
  const evaluation = {
    sensors: [{ times: 1 }],
    sample: [
      { lat: 45, lon: 6 },
      { lat: 47, lon: 10 },
    ],
  };
  const section = delaySection(sheet, {
    sensors,
    framed: sensors,
    calibration: { stretchMap, sensors: {} },
    evaluation,
    marked: new Set(),
  });
  const outline = section.querySelector(`.cards .delays path[fill="${DELAY_COLOURS[3]}"]`).getAttribute('d');
  const xs = [...outline.matchAll(/([\d.]+),[\d.]+/g)].map(([, x]) => Number(x));
  expect(Math.min(...xs)).toBeGreaterThan(135);
  expect(Math.max(...xs)).toBeGreaterThan(250);
  expect(section.textContent).toContain('was not given those heights');
});

it('shades the slope that faces away from the north-west, and no other ground', () => {
  // A ridge along 8 degrees east, in the northern half alone.
  const heightsM = Float32Array.from({ length: 81 * 20 }, (_, i) => Math.max(3000 - 500 * Math.abs((i % 81) - 40), 0));
  const heights = { northLat: 48, westLon: 4, latStepDeg: 0.1, lonStepDeg: 0.1, columns: 81, rows: 20, heightsM };
  const view = fitView(520, 1, NETWORKS['in the Alps']);
  const image = drawMap(sheet, 'map', view, { over: reliefMark(view, heights) }).querySelector('image');
  const bitmap = Buffer.from(image.getAttribute('href').split(',')[1], 'base64');
  const [first, columns, rows] = [10, 18, 22].map((at) => Math.abs(bitmap.readInt32LE(at)));
  const shadeAt = ([lat, lon]) => {
    const [x, y] = view.toPixel({ lat, lon });
    const { left, top, right, bottom } = view.frame;
    const row = Math.floor(((y - top) / (bottom - top)) * rows);
    const column = Math.floor(((x - left) / (right - left)) * columns);
    return bitmap[first + (row * (bitmap.length - first)) / rows + (column >> 1)] >> 4;
  };
  const places = [
    [47, 8.3],
    [47, 7.7],
    [47, 9.5],
    [45, 8.3],
  ];
  expect(places.map((place) => shadeAt(place) > 8)).toEqual([true, false, false, false]);
});
