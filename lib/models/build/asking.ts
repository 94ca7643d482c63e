import { JobError } from '../../core/errors';
import { type Answer, Unanswered } from '../dbt/answers';
import { type Compiled, type CompileOptions, compile, type Question } from '../dbt/compile';
import type { Manifest } from '../dbt/parse/manifest';
import { compileUnitTest } from '../dbt/unit-tests';
import { isPublished, type ModelNode, type TestNode } from '../graph/nodes';
import type { Warehouse } from '../warehouses/warehouse';

const MOST_QUESTIONS = 1000;

async function answerTo(question: Question, { graph }: Manifest, warehouse: Warehouse): Promise<Answer | boolean> {
  if ('isBuilt' in question) return warehouse.hasTable(graph.node(question.isBuilt) as ModelNode);
  if ('sql' in question) return warehouse.query(question);
  if ('execute' in question) {
    await warehouse.hooks?.execute(question.execute);
    return true;
  }
  const rows = [];
  for (const model of graph.nodes.filter(isPublished)) if (await warehouse.hasTable(model)) rows.push([model.id]);
  return { columns: [], rows };
}

/** Jinja cannot wait. So a rendering stops at each question that is new, and starts again once that is answered. */
export async function asking<Rendered>(
  manifest: Manifest,
  render: (answers: Map<string, Answer | boolean>) => Rendered,
  open: () => Promise<Warehouse>,
): Promise<Rendered> {
  const answers = new Map<string, Answer | boolean>();
  while (answers.size <= MOST_QUESTIONS) {
    try {
      return render(answers);
    } catch (error) {
      if (!(error instanceof Unanswered && error.question)) throw error;
      answers.set(error.question, await answerTo(JSON.parse(error.question), manifest, await open()));
    }
  }
  throw new JobError(`its template makes more than ${MOST_QUESTIONS} queries. Combine some.`);
}

export function compileAsking(
  manifest: Manifest,
  node: ModelNode | TestNode,
  options: CompileOptions,
  open: () => Promise<Warehouse>,
): Promise<Compiled> {
  const render = (answers: Map<string, Answer | boolean>) =>
    node.kind === 'test' && node.unit
      ? compileUnitTest(manifest, node, node.unit, { ...options, answers })
      : compile(manifest, node, { ...options, answers });
  return asking(manifest, render, open);
}
