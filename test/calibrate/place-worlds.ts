// Networks whose errors partly belong to the place. The generator shares nothing with Sferic's simulator or its model:
// paths are GeographicLib's, site errors are harmonics of the true azimuth plus a lobe, and the noise has heavy tails.
import { calibrate } from '../../src/calibrate/index.js';
import { toReportBatch } from '../../src/model/records.js';
import { microseconds, seeded, travel, truePath } from '../support/forward-model.js';
import { medianError } from './support.js';

const RAD = Math.PI / 180;
const LIGHT = 299_792_458;

/** A world with every choice drawn from the seed, unless `chosen` makes it. */
export function drawWorld(seed, chosen = {}) {
  const { uniform } = seeded(7919 * seed + 1);
  const pick = (...options) => options[Math.floor(uniform() * options.length)];
  uniform();
  return {
    seed,
    sensors: pick(3, 4, 4, 5, 6, 8),
    // `corners` and `outside` give each sensor a sector of about 90 degrees.
    layout: pick('corners', 'outside', 'among'),
    times: pick(false, false, true),
    ...pick(
      { places: 10, visits: 40 },
      { places: 10, visits: 40 },
      { places: 30, visits: 15 },
      { places: 300, visits: 3 },
    ),
    // The errors of place are independent for each place, or a smooth field with this wavelength in network widths.
    wavelength: pick(0, 0, 0.4, 0.8),
    placeDeg: pick(1, 2.5, 5),
    noiseDeg: pick(0.5, 1, 2),
    siteDeg: pick(0, 0.5, 2, 5),
    ...pick({ widthM: 10e3, speed: LIGHT }, { widthM: 300e3, speed: LIGHT }, { widthM: 2e3, speed: 343 }),
    // Timing errors, as fractions of the time that the signal takes to cross the network.
    placeTime: pick(0.002, 0.01),
    noiseTime: pick(0.001, 0.003),
    clockTime: pick(0, 0.002, 0.02),
    // Whether the places take turns, or each has its visits in one storm.
    mixed: pick(false, true),
    ...chosen,
  };
}

export const ROOM = {
  ...{ sensors: 4, layout: 'corners', times: false, places: 10, visits: 40, wavelength: 0, placeDeg: 5 },
  ...{ widthM: 10e3, speed: LIGHT },
};

/** The sensors, strokes to calibrate on, and strokes from other places to test on. */
export function buildWorld(world) {
  const { uniform, normal } = seeded(104_729 * world.seed + 5);
  const centre = { lat: 120 * uniform() - 60, lon: 360 * uniform() - 180 };
  const at = ([x, y]) => travel(centre, Math.atan2(x, y) / RAD, (Math.hypot(x, y) * world.widthM) / 2);
  const crossingUs = (1e6 * world.widthM) / world.speed;
  const heavy = () => normal() * (uniform() < 0.05 ? 3 : 1);
  const field = () => {
    if (world.wavelength === 0) return normal;
    const waves = Array.from({ length: 20 }, () => [normal(), normal(), 360 * RAD * uniform()]);
    const perUnit = Math.PI / world.wavelength / Math.SQRT2;
    return ([x, y]) =>
      waves.reduce((sum, [a, b, phase]) => sum + Math.cos(perUnit * (a * x + b * y) + phase), 0) / 10 ** 0.5;
  };

  const stations = Array.from({ length: world.sensors }, (_, s) => {
    const corners = world.layout === 'corners';
    const turn = (360 * RAD * (s + 0.5 + (corners ? 0 : 0.5 * uniform()))) / world.sensors;
    const radius = corners ? Math.SQRT2 : 0.6 + 0.4 * uniform();
    const terms = [0, 1, 2, 3].map((order) => [
      order,
      world.siteDeg * [0.6, 0.5, 0.9, 0.3][order] * normal(),
      7 * uniform(),
    ]);
    const [lobeAt, lobeDeg] = [360 * uniform(), 0.5 * world.siteDeg * normal()];
    return {
      sensor: { id: `S${s + 1}`, ...at([radius * Math.sin(turn), radius * Math.cos(turn)]) },
      siteErrorDeg: (deg) =>
        terms.reduce((sum, [order, size, phase]) => sum + size * Math.cos(order * (deg * RAD + phase)), 0) +
        lobeDeg * Math.exp(30 * (Math.cos((deg - lobeAt) * RAD) - 1)),
      clock: world.clockTime * normal(),
      fields: [field(), field()],
    };
  });
  const sensors = stations.map(({ sensor }) => sensor);

  const visit = (places, visits) => {
    const [strokes, truth] = [[], []];
    for (let p = 0; p < places; p++) {
      const [x, y] = [0, 1].map(() => ({ corners: 0.85, outside: 1, among: 1.3 })[world.layout] * (2 * uniform() - 1));
      const point = world.layout === 'outside' ? [1.4 * x, 2 + 0.8 * y] : [x, y];
      const place = at(point);
      const paths = stations.map((own) => ({
        ...own,
        ...truePath(own.sensor, place, 'geodesic'),
        errors: own.fields.map((error) => error(point)),
      }));
      for (let n = 0; n < visits; n++) {
        const startUs = 60e6 * (world.mixed ? n * places + p : strokes.length);
        const reports = paths.map(({ sensor, siteErrorDeg, clock, distanceM, azimuthDeg, errors }) => {
          const errorDeg = siteErrorDeg(azimuthDeg) + world.placeDeg * errors[0] + world.noiseDeg * heavy();
          const lateUs = crossingUs * (clock + world.placeTime * errors[1] + world.noiseTime * heavy());
          const time = world.times ? microseconds(startUs + (1e6 * distanceM) / world.speed + lateUs) : undefined;
          return { sensor: sensor.id, time, bearingDeg: (azimuthDeg + errorDeg + 360) % 360 };
        });
        strokes.push({ id: String(strokes.length), reports });
        truth.push({ id: String(truth.length), ...place });
      }
    }
    return { reports: toReportBatch(sensors, strokes), truth };
  };
  // Someone who does not calibrate is granted the true sigmas, which makes them hard to beat.
  const sigmas = {
    sigmaAngleDeg: Math.hypot(world.placeDeg, world.noiseDeg, world.siteDeg),
    sigmaTimeUs: crossingUs * Math.hypot(world.placeTime, world.noiseTime, world.clockTime),
  };
  return { sensors, sigmas, train: visit(world.places, world.visits), test: visit(300, 1) };
}

/** Calibrates with default options. `ratio` is the median true error on other places, over that with no calibration. */
export async function tryWorld(world, { known = false } = {}) {
  const { sensors, sigmas, train, test } = buildWorld(world);
  const { speed } = world;
  const calibration = await calibrate(sensors, train.reports, { speed, known: known ? train.truth : undefined });
  const error = (options) => medianError(sensors, test.reports, test.truth, { speed, ...options });
  return { calibration, ratio: error({ calibration, force: true }) / error(sigmas) };
}
