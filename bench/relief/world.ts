// Invents a network and its storms over real heights. Delays, noise and site errors do not have the form that Sferic fits.
import { extraLengths, type HeightGrid } from '../../src/elevation/index.js';
import { measurePath, toReportBatch, type Position, type ReportBatch, type Sensor } from '../../src/index.js';
import { range, sum } from '../../src/math/statistics.js';
import { RAD_PER_DEG, SPEED_OF_LIGHT, wrap180, wrap360 } from '../../src/model/units.js';
import { createRandom, type Random } from '../../src/simulate/random.js';

export interface Storms {
  readonly reports: ReportBatch;
  readonly truth: readonly Position[];
}

export interface World {
  readonly sensors: readonly Sensor[];
  /** The south-western and north-eastern corners of the region with storms. */
  readonly corners: readonly [Position, Position];
  /** Flashes in drifting cells. Strokes that fewer than `minSensors` report are left out. */
  storms(flashes: number, minSensors?: number, at?: Position): Storms;
}

const KM_PER_DEG = 111.2;
const CELLS = 150;
const WAVES = 40;
/** The share of the ground's own extra length that delays a signal, and the conductivity's delay at 100 km. */
const GROUND_FACTOR = 0.08;
const ROOT_M = 260;

const moved = ({ lat, lon }: Position, eastKm: number, northKm: number): Position => ({
  lat: lat + northKm / KM_PER_DEG,
  lon: lon + eastKm / KM_PER_DEG / Math.cos(lat * RAD_PER_DEG),
});

const student = ({ normal }: Random, dof: number): number =>
  normal() / Math.sqrt(sum(range(dof).map(() => normal() ** 2)) / dof);

/** Seven to ten sensors, at least 75 km apart, in a box of 250 to 500 km by 220 to 330 km that lies within the heights. */
function drawSensors(
  { northLat, westLon, rows, columns, latStepDeg, lonStepDeg }: HeightGrid,
  random: Random,
): Sensor[] {
  const { between, index } = random;
  const [eastKm, northKm] = [between(125, 250), between(110, 165)];
  const southWest = moved({ lat: northLat - rows * latStepDeg, lon: westLon }, eastKm + 40, northKm + 90);
  const northEast = moved({ lat: northLat, lon: westLon + columns * lonStepDeg }, -eastKm - 40, -northKm - 40);
  const centre = { lat: between(southWest.lat, northEast.lat), lon: between(southWest.lon, northEast.lon) };
  const sensors: Sensor[] = [];
  for (let tries = 0, count = 7 + index(4); sensors.length < count && tries < 1000; tries++) {
    const place = moved(centre, between(-eastKm, eastKm), between(-northKm, northKm));
    if (sensors.every((other) => measurePath(place, other).distanceM > 75e3)) {
      sensors.push({ id: `S${sensors.length + 1}`, ...place });
    }
  }
  return sensors;
}

/** A lognormal field with a correlation length of 40 to 100 km. */
function drawResistivity({ between, normal }: Random): (lat: number, lon: number) => number {
  const [perDeg, spread] = [KM_PER_DEG / between(40, 100), between(0.5, 1) * Math.sqrt(2 / WAVES)];
  const waves = range(WAVES).map(() => [perDeg * normal(), 0.7 * perDeg * normal(), between(0, 2 * Math.PI)]);
  return (lat, lon) =>
    Math.exp(spread * waves.reduce((total, w) => total + Math.cos(w[0] * lat + w[1] * lon + w[2]), 0));
}

/** Four harmonics and one narrow lobe. */
function drawSiteError({ between, normal }: Random): (azimuthDeg: number) => number {
  const waves = range(5).map((j) => [(2 * normal()) / Math.max(j, 1), between(0, 2 * Math.PI)]);
  const [lobeDeg, height] = [between(0, 360), 1.5 * normal()];
  return (deg) =>
    sum(waves.map(([size, phase], j) => size * Math.cos(j * deg * RAD_PER_DEG + phase))) +
    height * Math.exp(-((wrap180(deg - lobeDeg) / 12) ** 2));
}

export function inventWorld(heights: HeightGrid, seed: number): World {
  const random = createRandom(seed, 'layout');
  const { between, normal, uniform, index } = random;
  const sensors = drawSensors(heights, random);
  const resistivity = drawResistivity(random);
  const instruments = sensors.map(() => ({
    clockM: 150 * normal(),
    gain: Math.exp(0.15 * normal()),
    noise: Math.exp(0.15 * normal()),
    siteError: drawSiteError(random),
  }));
  const corner = (extreme: typeof Math.min, km: number): Position =>
    moved({ lat: extreme(...sensors.map(({ lat }) => lat)), lon: extreme(...sensors.map(({ lon }) => lon)) }, km, km);
  const corners = [corner(Math.min, -25), corner(Math.max, 25)] as const;

  const pathsTo = (place: Position): { distanceM: number; azimuthDeg: number; delayM: number }[] =>
    sensors.map((from) => {
      const { distanceM, azimuthDeg } = measurePath(from, place);
      const { tautM, groundM } = extraLengths(heights, from, place);
      const along = range(12).map((n) => (n + 0.5) / 12);
      const ground = along.map((f) =>
        resistivity(from.lat + f * (place.lat - from.lat), from.lon + f * (place.lon - from.lon)),
      );
      const rootM = ROOT_M * Math.sqrt(((sum(ground) / along.length) * distanceM) / 100e3);
      return { distanceM, azimuthDeg, delayM: tautM + GROUND_FACTOR * groundM + rootM };
    });

  const reportsOf = (
    paths: ReturnType<typeof pathsTo>,
    startNs: bigint,
  ): Parameters<typeof toReportBatch>[1][number]['reports'] => {
    const currentKa = 13.5 * Math.exp(0.6 * normal());
    return paths.flatMap(({ distanceM, azimuthDeg, delayM }, s) => {
      const { clockM, gain, noise, siteError } = instruments[s];
      const amplitude =
        ((gain * currentKa * 100e3) / distanceM) * Math.exp((100e3 - distanceM) / 900e3 + 0.11 * normal());
      if (amplitude < 2.2 || uniform() > 0.92) return [];
      const lateM = uniform() < 0.09 / amplitude ? between(300, 7500) : 0;
      const errorM = noise * Math.hypot(18, 240 / amplitude) * student(random, 5) + lateM + clockM;
      const errorDeg = noise * Math.hypot(0.4, 3 / amplitude) * student(random, 4) + siteError(azimuthDeg);
      const time = startNs + BigInt(Math.round((1e9 * (distanceM + delayM + errorM)) / SPEED_OF_LIGHT));
      return [{ sensor: sensors[s].id, time, bearingDeg: wrap360(azimuthDeg + errorDeg), amplitude: -amplitude }];
    });
  };

  function storms(flashes: number, minSensors = 2, at?: Position): Storms {
    const [low, high] = corners;
    const cells = range(CELLS).map(() => ({
      middle: { lat: between(low.lat, high.lat), lon: between(low.lon, high.lon) },
      driftKm: [15 * normal(), 15 * normal()],
    }));
    const strokes = range(flashes).flatMap((flash) => {
      const { middle, driftKm } = cells[index(1 + index(CELLS))];
      const age = between(-1, 1);
      const place = at ?? moved(middle, age * driftKm[0] + 5 * normal(), age * driftKm[1] + 5 * normal());
      const paths = pathsTo(place);
      return range(1 + index(5)).map((n) => {
        const startNs = 1_750_000_000_000_000_000n + BigInt(10 * flash + n) * 100_000_000n;
        return { id: `${flash}.${n}`, place, reports: reportsOf(paths, startNs) };
      });
    });
    const kept = strokes.filter(({ reports }) => reports.length >= minSensors);
    return { reports: toReportBatch(sensors, kept), truth: kept.map(({ place }) => place) };
  }
  return { sensors, corners, storms };
}
