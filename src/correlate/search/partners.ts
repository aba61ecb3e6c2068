// Lists the reports that may be of a seed's stroke, and chooses those that starts are made with.
/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- typed arrays hold the values of enums */
import { Role } from './columns.js';
import { MAX_NEARBY, Nearby, Value } from './nearby.js';
import { GATE_SIGMAS, HIGHEST_MIRROR_M, Network, PATH_MARGIN, square, Station } from './network.js';
import { type Doubles, type Int, type Ints, newDoubles, newInts } from './numbers.js';

/** Fifteen triples: one is sound even if four of the partners are not the stroke's. */
const PARTNERS: Int = 6;
/** A report that a group holds is chosen as if its sensor were this many times as far away. */
const HELD_FACTOR: number = 3;

export class Partners {
  /** Places among the nearby reports. The nearest sensors come first: their windows are least likely to hold a stray. */
  places: Ints = newInts(PARTNERS + 1);
  count: Int = 0;
  /** How many reports there were to choose from. */
  open: Int = 0;
  private distances2: Doubles = newDoubles(PARTNERS + 1);

  constructor(
    private network: Network,
    private nearby: Nearby,
  ) {}

  /** Fills the nearby reports, with their closed-form equations. */
  load(seed: Int): void {
    const network = this.network;
    const nearby = this.nearby;
    const columns = nearby.columns;
    const s = network.stations;
    const q = nearby.values;
    const origin = Station.Size * columns.sensor[seed];
    const latestM = network.hasSky ? Math.max(network.outlierM, 2 * HIGHEST_MIRROR_M) : network.outlierM;
    let count = 1;
    nearby.rows[0] = seed;
    nearby.sensors[0] = columns.sensor[seed];
    this.count = this.open = 0;
    const end = columns.firstBeyond(seed, network.windowNs);
    for (let row = columns.firstWithin(seed, network.windowNs); row < end && count < MAX_NEARBY; row++) {
      const role = columns.role[row];
      if (row == seed || role >= Role.Repeat) continue;
      const station = Station.Size * columns.sensor[row];
      const dx = s[station + Station.X] - s[origin + Station.X];
      const dy = s[station + Station.Y] - s[origin + Station.Y];
      const dz = s[station + Station.Z] - s[origin + Station.Z];
      const baseline2 = dx * dx + dy * dy + dz * dz;
      const range = (columns.timeNs[row] - columns.timeNs[seed]) * network.mPerNs;
      const u = square(range) * network.perRadius2;
      const chord = range * (1 - u * (1 / 24 - u * (1 / 1920)));
      const sigmasM = s[origin + Station.SigmaM] + s[station + Station.SigmaM];
      // The shortest baseline that allows this lag, for a ground wave and for a report that is tied to the stroke.
      const leastM = Math.abs(chord) * (1 / PATH_MARGIN) - GATE_SIGMAS * sigmasM;
      const leastTiedM = leastM - (range > 0 ? latestM : network.outlierM);
      if (leastTiedM > 0 && square(leastTiedM) > baseline2) continue;
      const at = Value.Size * count;
      q[at + Value.East] = dx * s[origin + Station.EastX] + dy * s[origin + Station.EastY];
      q[at + Value.North] =
        dx * s[origin + Station.NorthX] + dy * s[origin + Station.NorthY] + dz * s[origin + Station.NorthZ];
      q[at + Value.HalfChord] = chord * (1 - u * (1 / 8 - u * (1 / 384)));
      q[at + Value.Right] = 0.5 * (baseline2 - chord * chord);
      q[at + Value.SigmasM] = sigmasM;
      if (station != origin && role != Role.Settled && (leastM < 0 || square(leastM) < baseline2)) {
        this.open++;
        this.offer(count, role == Role.Free ? baseline2 : square(HELD_FACTOR) * baseline2);
      }
      nearby.sensors[count] = columns.sensor[row];
      nearby.rows[count++] = row;
    }
    nearby.count = count;
    if (network.isLineOfSight) this.loadHeight();
  }

  /** Keeps the nearest, in order. */
  private offer(place: Int, distance2: number): void {
    let i = this.count;
    for (; i > 0 && this.distances2[i - 1] > distance2; i--) {
      this.places[i] = this.places[i - 1];
      this.distances2[i] = this.distances2[i - 1];
    }
    this.places[i] = place;
    this.distances2[i] = distance2;
    if (this.count < PARTNERS) this.count++;
  }

  /** The source's height is the seed's, or else that of the first partner which gives one. */
  private loadHeight(): void {
    const nearby = this.nearby;
    const heightsM = nearby.columns.heightM;
    let heightM = heightsM[nearby.rows[0]];
    for (let i = 0; i < this.count && isNaN(heightM); i++) heightM = heightsM[nearby.rows[this.places[i]]];
    nearby.heightM = isNaN(heightM) ? 0 : heightM;
  }
}
