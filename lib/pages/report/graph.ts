import { TEMPLATE_KEYS, valuesOf } from '../../connectors/job-schema';
import { UsageError } from '../../core/errors';
import type { Job } from '../../core/job';
import type { Source } from '../../core/schema/source';
import { materializationOf, type Node, titleOf } from '../../models/graph/nodes';
import { hasModels, readLayout } from '../../models/project/layout';
import { manifestOf } from '../../models/project/manifest';
import type { Project } from '../../project/project';
import { anchor } from '../html';
import type { Lineage, LineageNode } from '../lineage';
import { dueDatesIn, type Standing } from './standing';
import { linkTo, type View } from './view';

type Jobs = Map<string, Job | undefined>;

const jobId = (job: string): string => `job:${job}`;
const outputId = (job: string, output: string): string => `output:${job}.${output}`;

/** The project's models, or why they cannot run. */
export function readModels(project: Project): { models: Node[]; problem?: string } {
  try {
    const layout = readLayout(project);
    if (!hasModels(layout)) return { models: [] };
    const { graph } = manifestOf(project, layout, { vars: '', fullRefresh: false }, Date.now());
    return { models: graph.nodes.filter(({ kind }) => kind !== 'test') };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return { models: [], problem: project.environment.redact(error.message) };
  }
}

/** A command's arguments, a query and an address's options may hold secrets, so none is shown. */
function placeOf(source: Source): string {
  const [place] = valuesOf(source, [...TEMPLATE_KEYS, 'subscription', 'command']);
  return [source.connection, source.path?.split('?')[0] ?? place].filter(Boolean).join(': ');
}

/** The output of another job that a source reads, or the job itself when its outputs are not known. */
function readOf(job: string, output: string | undefined, jobs: Jobs): string {
  const [only] = Object.keys(jobs.get(job)?.outputs ?? {});
  return only ? outputId(job, output ?? only) : jobId(job);
}

function partsOfJob(project: Project, job: Job, jobs: Jobs): Lineage {
  const { name, sources, outputs, depends_on } = job;
  const { nodes, edges }: Lineage = {
    nodes: [],
    edges: depends_on.map((it) => ({ from: jobId(it), to: jobId(name) })),
  };
  for (const [key, source] of Object.entries(sources)) {
    const upstream = source.job ? readOf(source.job, source.output, jobs) : source.model;
    const id = upstream ?? `input:${name}.${key}`;
    if (!upstream) nodes.push({ id, kind: 'source', name: key, detail: project.environment.redact(placeOf(source)) });
    edges.push({ from: id, to: jobId(name) });
  }
  for (const [key, { target }] of Object.entries(outputs)) {
    nodes.push({ id: outputId(name, key), kind: 'output', name: key, detail: project.environment.redact(target) });
    edges.push({ from: jobId(name), to: outputId(name, key) });
  }
  return { nodes, edges };
}

function partsOfModels(models: Node[], failing: string[]): Lineage {
  // A source that is a job's output or a seed is drawn as that.
  const standIns = new Map<string, string>();
  for (const node of models) {
    if (node.kind !== 'source') continue;
    if ('job' in node.origin) standIns.set(node.id, outputId(node.origin.job, node.origin.output));
    if ('model' in node.origin) standIns.set(node.id, node.origin.model);
  }
  const drawn = models.filter(({ id }) => !standIns.has(id));
  return {
    nodes: drawn.map((node) => ({
      id: node.id,
      name: titleOf(node),
      isFailing: failing.includes(titleOf(node)),
      detail: materializationOf(node) + (failing.includes(titleOf(node)) ? ', failed' : ''),
      kind: node.kind as LineageNode['kind'],
    })),
    edges: drawn.flatMap(({ id, reads }) => reads.map((read) => ({ from: standIns.get(read) ?? read, to: id }))),
  };
}

function jobNode(standing: Standing, view: View): LineageNode {
  const { name, problem } = standing;
  const trouble = problem ? 'cannot run' : dueDatesIn(standing, 'failed').length > 0 && 'failed';
  const detail = trouble ? `job, ${trouble}` : 'job';
  return {
    id: jobId(name),
    kind: 'job',
    name,
    detail,
    href: linkTo(view, anchor('job', name), name),
    isFailing: Boolean(trouble),
  };
}

/** How sources, jobs, outputs and models feed each other. */
export function lineageOf(
  project: Project,
  standings: Standing[],
  models: Node[],
  failingModels: string[],
  view: View,
): Lineage {
  const jobs = new Map(standings.map(({ name, job }) => [name, job]));
  const parts = [
    ...standings.flatMap(({ job }) => (job ? partsOfJob(project, job, jobs) : [])),
    partsOfModels(models, failingModels),
  ];
  return {
    nodes: [...standings.map((standing) => jobNode(standing, view)), ...parts.flatMap(({ nodes }) => nodes)],
    edges: parts.flatMap(({ edges }) => edges),
  };
}

/** A job with what it reads, its outputs and their readers. */
export function lineageAround({ nodes, edges }: Lineage, job: string): Lineage {
  const own = new Set([jobId(job), ...nodes.map(({ id }) => id).filter((id) => id.startsWith(outputId(job, '')))]);
  const near = edges.filter(({ from, to }) => own.has(from) || own.has(to));
  const ids = new Set([...own, ...near.flatMap(({ from, to }) => [from, to])]);
  return { nodes: nodes.filter(({ id }) => ids.has(id)), edges: near };
}
