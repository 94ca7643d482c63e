#!/usr/bin/env node
import { runJob } from './job-flags';
import { start } from './start';

start(runJob);
