import * as untyped from '@huggingface/jinja';

// The library's own declarations do not resolve under Node's module rules, so the parts in use are declared here.

/** A value inside the interpreter. Lists and dicts keep their identity in this form, so they can be changed. */
export interface Boxed {
  type: string;
  value: unknown;
}

export interface Token {
  type: string;
  value: string;
}

/** A syntax node. Its `type` says which of the other fields it has. */
export interface Syntax {
  type: string;
  value: unknown;
  name: Syntax;
  operator: Token;
  left: Syntax;
  right: Syntax;
  object: Syntax;
  property: Syntax;
  computed: boolean;
  call: Syntax;
  callee: Syntax;
  args: Syntax[];
  operand: Syntax;
  filter: Syntax;
  test: Syntax;
  negate: boolean;
  iterable: Syntax;
  lhs: Syntax;
  body: Syntax[];
  alternate: Syntax[];
  defaultBlock: Syntax[];
}

export interface Scope {
  /** Boxes a JavaScript value and declares it. */
  set(name: string, value: unknown): Boxed;
  setVariable(name: string, value: Boxed): void;
  lookupVariable(name: string): Boxed;
}

interface Evaluator {
  evaluate(node: Syntax | undefined, scope: Scope): Boxed;
}

export const Environment: new (parent?: Scope) => Scope = untyped.Environment;
export const Interpreter: new (root: Scope) => Evaluator = untyped.Interpreter;
export const tokenize: (source: string) => Token[] = untyped.tokenize;
export const parse: (tokens: Token[]) => Syntax = untyped.parse;
