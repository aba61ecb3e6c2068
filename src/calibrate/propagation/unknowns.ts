// The unknowns of the delay model, and their priors. Every delay, a clock's too, is in metres of path.
import { horizonTerm, rootTerm, tablesOf } from '../../engine/delay-tables.js';
import { polarCell, polarValue } from '../../engine/polar.js';
import { gridProjection, mapPosition, walkPath, type GridPoint, type MapGrid } from '../../engine/stretch-map.js';
import type { EcefPoint } from '../../geodesy/ecef-point.js';
import { ecefPointOf, measurePath } from '../../geodesy/measure-path.js';
import type { SymmetricMatrix } from '../../math/cholesky.js';
import { RowBuilder, type SparseRow } from '../../math/sparse-row.js';
import { range, sum } from '../../math/statistics.js';
import { ROOT_DISTANCE_M } from '../../model/calibration/delays.js';
import type { Sensor } from '../../model/sensor.js';
import type { Model } from '../blocks/model.js';
import type { Setup } from '../options.js';

/** The terms that all paths share, in the order of their unknowns. */
export const Shared = { stretch: 0, root: 1, taut: 2, ground: 3, count: 4 } as const;

/** Sectors of a horizon. A large network gets fewer, so that they are no more than the map's nodes; under 6, none. */
const SECTORS = { most: 24, least: 6 };
/**
 * The correlation length of the root map, as a share of the grid's longer side. It is not fitted: the residuals hide the
 * large scales, so a fit would shorten it to mimic the relief, and the ellipses would lose their largest part.
 */
const ROOT_LENGTH = 1 / 4;
/** The correlation length of a horizon, in azimuth. */
const HORIZON_WIDTH_DEG = 40;
/** Weak priors on the steps of the clocks (in sigmas) and of the overall stretch. */
const LOOSE_CLOCK_SIGMAS = 10;
const LOOSE_STRETCH = 2e-3;

/** Standard deviations. */
export interface DelayPrior {
  /** Of the difference between neighbouring nodes of the map of the stretch. */
  readonly stretch: number;
  /** Of the map of the root term, at 100 km. */
  readonly rootMapM: number;
  /** Of a sector of a horizon. */
  readonly horizonM: number;
  /** Of the delay that a small place has on its path to a sensor, beyond all that the model can hold. */
  readonly placeM: number;
  /** Of the root term at 100 km, and of the factors on the relief's lengths. */
  readonly rootM: number;
  readonly factor: number;
}

const halved = ({ column, row }: GridPoint): GridPoint => ({ column: column / 2, row: row / 2 });

/** In order: the map's nodes, the root map's, each sensor's sectors, the steps of the clocks, and the shared terms. */
export class Unknowns {
  readonly nodes: number;
  /** The root map is fitted at every other row and column, since the ground's conductivity changes slowly. */
  private readonly coarse: { readonly columns: number; readonly rows: number };
  readonly horizons: number;
  readonly sectors: number;
  readonly clocks: number;
  readonly shared: number;
  readonly size: number;
  readonly reachM: number;
  private readonly origins: readonly GridPoint[];
  private readonly tables: readonly number[];
  private readonly sensorOf: readonly number[];
  private readonly row: RowBuilder;

  constructor(
    readonly setup: Setup,
    readonly model: Model,
    readonly grid: MapGrid,
    private readonly stations: readonly Sensor[],
  ) {
    const { sensors, solving } = setup;
    this.origins = stations.map(gridProjection(grid));
    this.tables = solving.elevation ? tablesOf(solving.elevation, stations) : [];
    this.nodes = grid.columns * grid.rows;
    const sectors = Math.min(Math.floor(this.nodes / sensors.length), SECTORS.most);
    this.sectors = sectors < SECTORS.least ? 0 : sectors;
    this.coarse = { columns: (grid.columns + 1) / 2, rows: (grid.rows + 1) / 2 };
    this.horizons = this.nodes + this.coarse.columns * this.coarse.rows;
    this.clocks = this.horizons + this.sectors * sensors.length;
    this.shared = this.clocks + sensors.length;
    this.size = this.shared + Shared.count;
    this.sensorOf = stations.map((station) => sensors.findIndex(({ id }) => id === station.id));
    this.row = new RowBuilder(this.size);
    this.reachM = solving.elevation?.reachM ?? Math.round(1.5 * grid.cellM * Math.hypot(grid.columns, grid.rows));
  }

  /** The one, two or four unknowns of the root map whose mean is its value at a node. */
  coarseNodesOf(node: number): number[] {
    const around = (index: number): number[] => (index % 2 ? [(index - 1) / 2, (index + 1) / 2] : [index / 2]);
    const [columns, rows] = [node % this.grid.columns, Math.floor(node / this.grid.columns)].map(around);
    return rows.flatMap((row) => columns.map((column) => this.nodes + row * this.coarse.columns + column));
  }

  /** The delays of the paths from some stations to a place, whose strokes lie at `points`. */
  rowsOf(stations: readonly number[], to: GridPoint, points: readonly EcefPoint[]): SparseRow[] {
    const position = mapPosition(this.grid, to.column, to.row);
    return stations.map((station) => {
      const { distanceM, azimuthDeg } = measurePath(this.stations[station], position);
      this.addMaps(this.origins[station], to, distanceM);
      this.addSensor(this.sensorOf[station], distanceM, azimuthDeg);
      this.row.add(this.shared + Shared.stretch, distanceM);
      this.row.add(this.shared + Shared.root, rootTerm(distanceM, this.reachM));
      this.addRelief(station, points);
      return this.row.take();
    });
  }

  private addMaps(from: GridPoint, to: GridPoint, distanceM: number): void {
    const { row, nodes } = this;
    const within = Math.min(this.reachM / distanceM, 1);
    const end = {
      column: from.column + within * (to.column - from.column),
      row: from.row + within * (to.row - from.row),
    };
    const rootOfLength = Math.sqrt((within * distanceM) / ROOT_DISTANCE_M);
    walkPath(this.grid, from, end, (node, share) => row.add(node, share * within * distanceM));
    walkPath(this.coarse, halved(from), halved(end), (node, share) => row.add(nodes + node, share * rootOfLength));
  }

  private addSensor(s: number, distanceM: number, azimuthDeg: number): void {
    const { sectors } = this;
    this.row.add(this.clocks + s, 1);
    const sector = (azimuthDeg / 360) * sectors;
    for (let n = 0; n < 2 && sectors > 0; n++) {
      const weight = (n ? sector % 1 : 1 - (sector % 1)) * horizonTerm(distanceM, this.reachM);
      this.row.add(this.horizons + s * sectors + (((sector | 0) + n) % sectors), weight);
    }
  }

  /**
   * The relief's lengths are the mean of the strokes': from one stroke to the next, the tables' errors would be much of
   * the change, and shrink the factors.
   */
  private addRelief(station: number, points: readonly EcefPoint[]): void {
    const { elevation } = this.setup.solving;
    if (!elevation) return;
    const [site, table] = [ecefPointOf(this.stations[station]), this.tables[station]];
    for (const point of points) {
      const cell = polarCell(elevation, site, point);
      this.row.add(this.shared + Shared.taut, polarValue(elevation, elevation.tautM, table, cell) / points.length);
      this.row.add(this.shared + Shared.ground, polarValue(elevation, elevation.groundM, table, cell) / points.length);
    }
  }

  /** Adds the prior's precision to a matrix, and returns the logarithm of its determinant, less a constant. */
  addPrior(prior: DelayPrior, matrix: SymmetricMatrix): number {
    const { sectors } = this;
    const unused = new Float64Array(matrix.size);
    const share = Math.exp(-360 / sectors / HORIZON_WIDTH_DEG);
    const metresPerUs = this.setup.settings.speed / 1e6;
    const sigmas = [
      ...range(this.clocks - this.horizons).map(() => prior.horizonM),
      ...this.model.sensors.map(({ sigmaTimeUs }) => LOOSE_CLOCK_SIGMAS * sigmaTimeUs * metresPerUs),
      ...[LOOSE_STRETCH, prior.rootM, prior.factor, prior.factor],
    ];
    sigmas.forEach((sigma, n) => {
      const i = this.horizons + n;
      if (i >= this.clocks) return matrix.add(i, i, sigma ** -2);
      // Each sector of a horizon repeats a share of the next one's delay.
      const next = i - (n % sectors) + ((n + 1) % sectors);
      matrix.observeZero(unused, [i, next], [1, -share], 0, sigma ** -2 / (1 - share ** 2));
    });
    return (
      addField(matrix, 0, this.grid, prior.stretch) +
      addField(matrix, this.nodes, this.coarse, prior.rootMapM, ROOT_LENGTH) -
      2 * sum(sigmas.map(Math.log))
    );
  }
}

/**
 * With a `length`, the smooth Matern field of Lindgren, Rue and Lindstrom, whose precision is (kappa^2 - Laplacian)
 * squared. Without, it is not squared. That field varies alike at all scales, as relief does, so what the residuals show
 * of small scales tells the size of the large ones, which they hide.
 */
function addField(
  matrix: SymmetricMatrix,
  first: number,
  { columns, rows }: Pick<MapGrid, 'columns' | 'rows'>,
  amplitude: number,
  length?: number,
): number {
  const kappa2 = ((length ?? 1 / 2) * Math.max(columns, rows)) ** -2;
  const weight = amplitude ** -2 / (length ? 4 * Math.PI * kappa2 : 2);
  const unused = new Float64Array(matrix.size);
  const logarithms = range(columns * rows).map((node) => {
    const [column, row] = [node % columns, Math.floor(node / columns)];
    const beside = [column > 0 && -1, column < columns - 1 && 1, row > 0 && -columns, row < rows - 1 && columns];
    const stencil = [first + node, ...beside.flatMap((offset) => (offset ? first + node + offset : []))];
    const values = stencil.map((_, n) => (n === 0 ? kappa2 + stencil.length - 1 : -1));
    if (length) matrix.observeZero(unused, stencil, values, 0, weight);
    else stencil.forEach((i, n) => i <= stencil[0] && matrix.add(stencil[0], i, weight * values[n]));
    // A grid's Laplacian has one cosine wave for each node as its eigenvectors.
    const eigenvalue = kappa2 + 4 - 2 * Math.cos((Math.PI * column) / columns) - 2 * Math.cos((Math.PI * row) / rows);
    return Math.log(weight * eigenvalue ** (length ? 2 : 1));
  });
  return sum(logarithms);
}
