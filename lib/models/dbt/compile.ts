import {
  type ModelNode,
  type Node,
  type Relation,
  type SourceLocation,
  type SourceNode,
  sourceId,
  type TestNode,
} from '../graph/nodes';
import { type DbtObject, relationObject, relationSql, type TemplateSubject } from './context';
import type { Manifest } from './parse/manifest';
import { renderGenericTest } from './render';
import { translateSpark } from './spark/translate';
import { onlyQuery } from './tokens';

export interface Input {
  relation: Relation;
  origin: SourceLocation;
}

export interface Compiled {
  /** One query, in the SQL of the engine that runs it. */
  sql: string;
  /** The published models and the sources that it selects from. An ephemeral model is part of the query. */
  inputs: Input[];
}

export interface CompileOptions {
  isIncremental?: boolean;
  /** SQL to read in place of a model, for testing rows that are not published yet. */
  standIn?: { model: string; sql: string };
}

class Compilation {
  readonly inputs = new Map<string, Input>();

  constructor(
    private readonly manifest: Manifest,
    private readonly options: CompileOptions,
  ) {}

  render(node: ModelNode | TestNode, isIncremental: boolean): string {
    const { templates, layout } = this.manifest;
    const subject: TemplateSubject = {
      name: node.name,
      own: node.kind === 'test' ? undefined : this.named(node),
      settings: node.kind === 'test' ? node.config : node.settings,
      isIncremental,
      ref: (name) => this.table(name),
      source: (source, table) => this.table(sourceId(source, table)),
      configure: () => {},
    };
    if (node.kind === 'test' && node.generic) {
      const { file, generic, config } = node;
      const table = this.table(generic.on);
      return renderGenericTest(templates, { file, generic }, { subject, table, where: config.where });
    }
    const file = [...layout.models, ...layout.tests].find(({ path }) => path === node.file);
    return templates.jinja(subject).render(templates.parse({ path: node.file, text: file?.text ?? '' }));
  }

  private named({ relation }: ModelNode | SourceNode): DbtObject {
    return relationObject(relation, relationSql(this.manifest.templates.dialect, relation));
  }

  private table(id: string): DbtObject {
    const node = this.manifest.graph.node(id) as Exclude<Node, TestNode>;
    if (node.kind === 'source' && 'model' in node.origin) return this.table(node.origin.model);
    if (id === this.options.standIn?.model) return relationObject(node.relation, this.options.standIn.sql);
    if (node.kind === 'model' && node.config.materialized === 'ephemeral') {
      const sql = onlyQuery(this.render(node, false), this.manifest.templates.dialect);
      return relationObject(node.relation, `(${sql}\n)`);
    }
    this.inputs.set(id, { relation: node.relation, origin: node.kind === 'source' ? node.origin : { model: id } });
    return this.named(node);
  }
}

export function compile(manifest: Manifest, node: ModelNode | TestNode, options: CompileOptions = {}): Compiled {
  const { dialect } = manifest.templates;
  const compilation = new Compilation(manifest, options);
  const sql = onlyQuery(compilation.render(node, options.isIncremental ?? false), dialect);
  return { sql: dialect === 'spark' ? translateSpark(sql) : sql, inputs: [...compilation.inputs.values()] };
}
