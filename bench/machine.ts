import { availableParallelism, cpus } from 'node:os';

export const MACHINE = { cpu: cpus()[0].model, cores: availableParallelism(), node: process.version };

export const describeMachine = (): string => `${MACHINE.cpu} with ${MACHINE.cores} cores, under Node ${MACHINE.node}`;
