import { JobError } from '../../core/errors';
import { type Answer, Unanswered } from '../dbt/answers';
import { type Compiled, type CompileOptions, compile, type Question } from '../dbt/compile';
import type { Manifest } from '../dbt/parse/manifest';
import type { ModelNode, TestNode } from '../graph/nodes';
import type { Warehouse } from '../warehouses/warehouse';

const MOST_QUESTIONS = 1000;

/** Jinja cannot wait. So a rendering stops at each question that is new, and starts again once that is answered. */
export async function compileAsking(
  manifest: Manifest,
  node: ModelNode | TestNode,
  options: CompileOptions,
  open: () => Promise<Warehouse>,
): Promise<Compiled> {
  const answers = new Map<string, Answer | boolean>();
  while (answers.size <= MOST_QUESTIONS) {
    try {
      return compile(manifest, node, { ...options, answers });
    } catch (error) {
      if (!(error instanceof Unanswered && error.question)) throw error;
      const [question, warehouse] = [JSON.parse(error.question) as Question, await open()];
      const answer =
        'isBuilt' in question
          ? warehouse.hasTable(manifest.graph.node(question.isBuilt) as ModelNode)
          : warehouse.query(question);
      answers.set(error.question, await answer);
    }
  }
  throw new JobError(`its template makes more than ${MOST_QUESTIONS} queries. Combine some.`);
}
