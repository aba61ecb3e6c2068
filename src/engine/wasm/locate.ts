import { FIRST_GUESSES, METHODS, PATHS, SOLVERS, type SolverName } from '../../model/options.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { allocateStrokes, type Residuals, type StrokeBatch } from '../../model/strokes.js';
import type { DelayTables, Network } from '../network.js';
import { ELLIPSOIDS } from '../../geodesy/earth.js';
import { Columns, type Chunk } from './columns.js';
import type { Kernel } from './kernel.js';

/** Feeds a kernel its network and its reports. */
export class KernelLocator {
  readonly columns: Columns;
  private network?: Network;
  private delays?: DelayTables;

  constructor(readonly kernel: Kernel) {
    this.columns = new Columns(kernel);
  }

  locate(network: Network, reports: ReportBatch, residuals?: Residuals, spent?: StrokeBatch): StrokeBatch {
    const strokes = allocateStrokes(reports, spent);
    for (const chunk of this.locateChunks(network, reports, residuals !== undefined)) {
      this.columns.store(chunk, 'strokes', strokes);
      if (residuals) this.columns.store(chunk, 'residuals', residuals);
    }
    return strokes;
  }

  /** Yields each chunk while its reports and results stand in the kernel's columns. */
  *locateChunks(network: Network, reports: ReportBatch, withResiduals: boolean): Generator<Chunk> {
    if (network !== this.network) this.configure(network);
    for (const chunk of this.columns.chunks(reports)) {
      this.columns.load(chunk);
      this.kernel.exports.locateChunk(chunk.to - chunk.from, reports.knownLat !== undefined, withResiduals);
      yield chunk;
    }
  }

  private configure(network: Network): void {
    const { kernel } = this;
    const { exports } = kernel;
    const { stations } = network;
    const { a, f } = ELLIPSOIDS[network.earth];
    exports.setChoices(
      METHODS.indexOf(network.method),
      PATHS.indexOf(network.path),
      SOLVERS.indexOf(network.solver as SolverName),
      FIRST_GUESSES.indexOf(network.firstGuess),
      network.reject,
      network.bearingAmbiguity,
    );
    exports.setEarthAndSpeed(a, f, network.speed, network.stretch);
    exports.setStations(kernel.region('stations', stations.length * kernel.constant('STATION_BYTES')), stations.length);
    stations.forEach(
      ({ site, sigmaAngleDeg, sigmaTimeUs, mirrored, rotationDeg, clockOffsetUs, sinDeg, cosDeg }, i) => {
        const { x, y, z, heightM, eastX, eastY, northX, northY, northZ } = site;
        exports.setStationSite(i, x, y, z, heightM, eastX, eastY, northX, northY, northZ);
        exports.setStationModel(i, sigmaAngleDeg, sigmaTimeUs, mirrored, rotationDeg, clockOffsetUs);
        sinDeg.forEach((sin, j) => exports.addStationHarmonic(i, sin, cosDeg[j]));
      },
    );
    exports.placePieces(kernel.region('bearing pieces', exports.planPieces(stations.length)), stations.length);
    if (network.delays !== this.delays) this.configureDelays(network.delays);
    this.network = network;
  }

  private configureDelays(tables: DelayTables | undefined): void {
    const { kernel } = this;
    this.delays = tables;
    if (!tables) return kernel.exports.setDelayTables(0, 0, 0);
    const address = kernel.region('delays', tables.meanStretch.byteLength);
    new Float32Array(kernel.buffer, address).set(tables.meanStretch);
    kernel.exports.setDelayTables(address, tables.columns, tables.rows);
    [tables.toColumn, tables.toRow, tables.toDepth].forEach((axis, i) => kernel.exports.setDelayAxis(i, ...axis));
  }
}
