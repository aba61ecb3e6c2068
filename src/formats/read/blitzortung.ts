// Blitzortung's JSON lines: a stroke on each, with its stations and their places in `sig`.
import { MAX_SENSORS } from '../../model/limits.js';
import { OPTIONAL_COLUMNS } from '../../model/reports/columns.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { normaliseTime, type Instant } from '../../model/time.js';
import { readClass } from '../cells/classes.js';
import { readLenient, readNumber } from '../cells/numbers.js';
import type { ByField } from './fields.js';
import { readTime } from '../cells/times.js';
import { roughDistanceM } from '../rows/sensor-places.js';
import { FileCheck } from './file-check.js';
import type { Peekable } from './input.js';
import type { ReportOptions } from '../options.js';
import { attempt, RowProblem, shown } from './problems.js';
import type { ReportStream } from './report-stream.js';
import { RowBlock } from '../rows/row-block.js';
import { Rows } from '../rows/rows.js';
import { sensorOf, tooManySensors } from './sensors.js';
import type { Table } from './table.js';
import { cutBlocks, cutterOf } from '../text/cut.js';
import { rowsIn, rowTexts } from '../text/lines.js';
import { isJsonObject, type JsonObject } from '../text/json-value.js';
import { jsonCell, lenientJsonCell, readJsonRow } from '../text/ndjson.js';

interface Signal {
  readonly station: Sensor;
  readonly time: Instant;
  readonly optional: ByField<number>;
}

/** A station reports its GPS fix, which wanders by metres. Farther than a tenth of a microsecond, it has moved. */
const SAME_PLACE_M = 30;

/** A station that has been in more places is in a vehicle; only its latest places are looked up. */
const REMEMBERED_PLACES = 16;

/** The stations met so far. One that has moved becomes a new sensor: `1234#2`, `1234#3` and so on. */
class Stations {
  private readonly list: Sensor[];
  private published: readonly Sensor[];
  readonly ids: string[];
  private readonly indexOf: Map<string, number>;
  /** Each station's sensors, the latest last. */
  private readonly places = new Map<string, number[]>();

  constructor(given: readonly Sensor[]) {
    [this.list, this.published, this.ids] = [[...given], given, given.map(({ id }) => id)];
    this.indexOf = new Map(this.ids.map((id, index) => [id, index]));
  }

  get sensors(): readonly Sensor[] {
    if (this.published.length < this.list.length) this.published = [...this.list];
    return this.published;
  }

  find(station: Sensor): number {
    const places = this.places.get(station.id) ?? this.givenPlaces(station.id);
    const known = places
      .slice(-REMEMBERED_PLACES)
      .find((index) => roughDistanceM(this.list[index], station) <= SAME_PLACE_M);
    if (known !== undefined) return known;
    if (this.list.length === MAX_SENSORS) throw tooManySensors();
    const id = placeId(station.id, places.length);
    if (this.indexOf.has(id)) throw new RowProblem(`two stations are named ${shown(id)}; give each its own id`);
    this.indexOf.set(id, this.list.length);
    this.ids.push(id);
    places.push(this.list.push({ ...station, id }) - 1);
    return this.list.length - 1;
  }

  private givenPlaces(id: string): number[] {
    const places: number[] = [];
    for (let index; (index = this.indexOf.get(placeId(id, places.length))) !== undefined;) places.push(index);
    this.places.set(id, places);
    return places;
  }
}

const placeId = (id: string, place: number): string => (place === 0 ? id : `${id}#${place + 1}`);

/** A day. Outlying times are kept, for the fit to reject; a larger one is no delay at all, but some other count. */
const MAX_DELAY_NS = 86_400e9;

/** An entry of `sig` may have a report's optional columns, under their documented names. */
function optionalsOf(signal: JsonObject): ByField<number> {
  const values: ByField<number> = {};
  for (const column of OPTIONAL_COLUMNS) {
    const cell = column.per === 'report' ? lenientJsonCell(signal[column.header]) : undefined;
    if (cell !== undefined) values[column.name] = column.name === 'cloud' ? readClass(cell) : readLenient(cell, {});
  }
  return values;
}

function signalOf(signal: unknown, start: Instant): Signal {
  if (!isJsonObject(signal)) throw new RowProblem('an entry of "sig" is not an object; give sta, time, lat and lon');
  const [sensor, lat, lon, height, time] = ['sta', 'lat', 'lon', 'alt', 'time'].map((key) =>
    jsonCell(signal[key], key),
  );
  const station = sensorOf({ sensor, lat, lon, height }, {});
  const delayNs = readNumber(time, 'time');
  if (Math.abs(delayNs) <= MAX_DELAY_NS) {
    return { station, time: normaliseTime(start.epochS, start.ns + delayNs), optional: optionalsOf(signal) };
  }
  throw new RowProblem(`station ${shown(station.id)} needs a time in nanoseconds after the stroke's`);
}

function strokeOf({ time, sig }: JsonObject): { id: string; signals: Signal[] } {
  const id = jsonCell(time, 'time');
  const start = readTime({ timeNs: id }, {});
  if (id && start && Array.isArray(sig)) return { id, signals: sig.map((signal) => signalOf(signal, start)) };
  throw new RowProblem('the line needs "time" in Unix nanoseconds and the list "sig"; correct or remove it');
}

const TWICE = { code: 'station-twice', message: 'some strokes list a station twice; its earliest time was used' };

/** The first signal to arrive is the ground wave. */
function earliestOfEach(signals: Signal[], stations: Stations): Map<number, Signal> {
  const earliest = new Map<number, Signal>();
  for (const signal of signals) {
    const sensor = stations.find(signal.station);
    const [time, other] = [signal.time, earliest.get(sensor)?.time];
    if (!other || (time.epochS - other.epochS || time.ns - other.ns) < 0) earliest.set(sensor, signal);
  }
  return earliest;
}

function readBlock(bytes: Uint8Array, stations: Stations, skipBadRows: boolean): RowBlock {
  const block = new RowBlock(new Rows(), skipBadRows ? rowTexts(bytes, readJsonRow) : undefined);
  const addStroke = (object: JsonObject): void => {
    const { id, signals } = strokeOf(object);
    const earliest = earliestOfEach(signals, stations);
    if (earliest.size < signals.length) block.warnings[0] = TWICE;
    block.rows.startRun(id);
    for (const [sensor, { time, optional }] of earliest) {
      block.rows.add({ sensor, epochS: time.epochS, ns: time.ns, bearingDeg: NaN, numbers: optional }, block.lineCount);
    }
  };
  for (const { row } of rowsIn(bytes, readJsonRow)) {
    const problem = row.problem ?? (row.value && attempt(addStroke, row.value));
    if (problem) block.refuse(block.lineCount, problem);
    if (block.failure) break;
    block.lineCount++;
  }
  return block;
}

export function readBlitzortung(source: Peekable, table: Table, options: ReportOptions): ReportStream {
  const stations = new Stations(options.sensors ?? []);
  const layout = { ...table, kind: 'grouped', sensorIds: stations.ids, warnings: [] } as const;
  async function* batches(): AsyncGenerator<ReportBatch, void> {
    const check = new FileCheck(layout, options);
    for await (const bytes of cutBlocks(source.chunks(), cutterOf(readJsonRow))) {
      const { reports, summary } = readBlock(bytes, stations, options.onBadRow !== undefined).finish(layout);
      check.add(summary);
      if (reports?.count) yield reports;
    }
    check.finish();
  }
  return {
    kind: 'grouped',
    batches: batches(),
    ownSensors: true,
    get sensors() {
      return stations.sensors;
    },
  };
}
