// The files of a calibration on a cluster: the state of the fit, and the partial sums of each shard. Each file is a
// header, as one line of JSON, followed by its content as `v8.serialize` writes it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { CalibrationState, PartialSums } from '../../calibrate/passes.js';
import { range } from '../../math/statistics.js';
import { SfericError } from '../../model/errors.js';
import { attempt } from '../errors.js';
import { digest } from '../run/fingerprint.js';
import type { Shard } from '../input/find-files.js';
import type { Outputs } from '../output/outputs.js';
import { OwnFile } from '../output/own-files.js';

const VERSION = 2;
const STATE_FORMAT = 'sferic-calibration-state';
const SUMS_FORMAT = 'sferic-calibration-share';
const SUMS_EXTENSION = '.sums';

interface Header {
  readonly format: string;
  readonly version: number;
  /** Of the inputs and the settings. */
  readonly fingerprint: string;
  readonly checksum: string;
}

/** Identifies a pass. `state` is the checksum of the state that asks for it, and empty for the first. */
export interface PassId {
  readonly pass: number;
  readonly state: string;
}

type SumsHeader = Header & Shard & PassId;

function readWithHeader<H extends Header>(file: string, format: string, remedy: string): { header: H; body: Buffer } {
  const bytes = attempt('read', file, () => readFileSync(file));
  const end = bytes.indexOf('\n');
  const body = bytes.subarray(end + 1);
  let header: H | undefined;
  try {
    header = JSON.parse(bytes.toString('utf8', 0, end)) as H;
  } catch {
    // Refused below.
  }
  if (header?.format === format && header.version === VERSION && header.checksum === digest(body))
    return { header, body };
  throw new SfericError(`it is damaged, or was not written by this version of Sferic; ${remedy}`, { file });
}

export class WorkFolder {
  private readonly statePath: string;

  constructor(
    private readonly folder: string,
    private readonly fingerprint: string,
    private readonly outputs: Outputs,
  ) {
    this.statePath = join(folder, 'state');
  }

  /** Undefined before the first step. */
  loadState(): { state: CalibrationState; checksum: string } | undefined {
    if (!existsSync(this.statePath)) return undefined;
    new OwnFile(this.statePath).refuseIfUsers();
    const remedy = 'empty the work folder to start again';
    const { header, body } = readWithHeader(this.statePath, STATE_FORMAT, remedy);
    if (header.fingerprint !== this.fingerprint) {
      const cause = 'this calibration was begun with other inputs or settings';
      throw new SfericError(`${cause}; give the same ones, or ${remedy}`, { file: this.statePath });
    }
    return { state: deserialize(body) as CalibrationState, checksum: header.checksum };
  }

  saveState(state: CalibrationState): Promise<void> {
    return this.save(this.statePath, { format: STATE_FORMAT }, state);
  }

  /** A shard's file has the same name in every pass, so that each pass replaces the last. */
  pathOf({ index, of }: Shard, extension = SUMS_EXTENSION): string {
    return join(this.folder, `share-${index}-of-${of}${extension}`);
  }

  saveSums(shard: Shard, passId: PassId, sums: PartialSums): Promise<void> {
    return this.save(this.pathOf(shard), { format: SUMS_FORMAT, ...shard, ...passId }, sums);
  }

  hasSums(shard: Shard, passId: PassId): boolean {
    try {
      return this.readSums(this.pathOf(shard), shard.of, passId).header.index === shard.index;
    } catch {
      return false;
    }
  }

  /** Checks that each of the shards 1 to `of` has exactly one valid file, then yields their sums in that order. */
  *allSums(of: number, passId: PassId): Generator<PartialSums> {
    const files = new Map<number, string>();
    const names = existsSync(this.folder) ? attempt('read', this.folder, () => readdirSync(this.folder)) : [];
    for (const name of names.filter((entry) => entry.endsWith(SUMS_EXTENSION)).sort()) {
      const file = join(this.folder, name);
      const { index } = this.readSums(file, of, passId).header;
      if (files.has(index)) {
        throw new SfericError(`share ${index} is repeated: ${files.get(index)} holds it too; remove the copy`, {
          file,
        });
      }
      files.set(index, file);
    }
    const indices = range(of).map((i) => i + 1);
    const missing = indices.filter((index) => !files.has(index));
    if (missing.length > 0) {
      const which =
        missing.length > 1 ? `shares ${missing.join(', ')} of ${of} are` : `share ${missing[0]} of ${of} is`;
      throw new SfericError(`${which} missing from pass ${passId.pass}; run the tasks again`, { file: this.folder });
    }
    for (const index of indices) yield deserialize(this.readSums(files.get(index)!, of, passId).body) as PartialSums;
  }

  private readSums(file: string, of: number, passId: PassId): { header: SumsHeader; body: Buffer } {
    const saved = readWithHeader<SumsHeader>(file, SUMS_FORMAT, 'remove it, and run its task again');
    const { header } = saved;
    const stale = (cause: string, remedy = `run task ${header.index} again`): never => {
      throw new SfericError(`the share is stale: ${cause}; ${remedy}`, { file });
    };
    if (header.of !== of) stale(`it is one of ${header.of}, not of ${of}`, 'remove it, or merge that many');
    if (header.fingerprint !== this.fingerprint) stale('it was made from other inputs or settings');
    if (header.pass !== passId.pass) stale(`it is from pass ${header.pass}, and this is pass ${passId.pass}`);
    if (header.state !== passId.state) stale('it is from another attempt at this pass');
    return saved;
  }

  private save(path: string, header: object, content: unknown): Promise<void> {
    const body = serialize(content);
    const line = JSON.stringify({ ...header, version: VERSION, fingerprint: this.fingerprint, checksum: digest(body) });
    return new OwnFile(path).save(Buffer.concat([Buffer.from(`${line}\n`), body]), this.outputs, { durable: true });
  }
}
