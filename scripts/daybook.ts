#!/usr/bin/env node
import { main } from './cli';
import { start } from './start';

start(main);
