import type { Written } from '../../graph/config';
import type { DbtLayout } from '../../graph/layout';
import { sourceId } from '../../graph/nodes';
import type { Jinja } from '../../jinja/jinja';
import { type Attributes, relationObject, type Subject } from '../context';
import type { Templates } from '../templates';
import type { Properties } from './properties';
import { folderSettings } from './settings';

/** What each part of the parse works from. */
export interface Parsing {
  layout: DbtLayout;
  templates: Templates;
  /** For the Jinja in YAML. */
  jinja: Jinja;
  properties: Properties;
  warnings: string[];
}

export const projectSettings = ({ layout, templates, jinja }: Parsing, section: string, path: string[]): Written[] =>
  folderSettings(jinja, layout.project[section], [templates.projectName, ...path]);

/** A subject that only takes note of what a template reads and configures. */
export class Discovery implements Subject {
  readonly reads = new Set<string>();
  readonly configured: Written[] = [];
  readonly own: Attributes;
  isIncremental = false;

  constructor(
    readonly name: string,
    readonly settings: Written,
  ) {
    this.own = relationObject({ schema: '', identifier: name }, name);
  }

  ref(name: string): Attributes {
    this.reads.add(name);
    return relationObject({ schema: '', identifier: name }, name);
  }

  source(source: string, table: string): Attributes {
    this.reads.add(sourceId(source, table));
    return relationObject({ schema: source, identifier: table }, table);
  }

  configure(settings: Written): void {
    this.configured.push(settings);
    Object.assign(this.settings, settings);
  }
}
