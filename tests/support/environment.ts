// Without these, Google's and Amazon's clients look for a cloud metadata server as soon as they want credentials.
process.env.METADATA_SERVER_DETECTION = 'none';
process.env.AWS_EC2_METADATA_DISABLED = 'true';
// A developer's own cluster must never receive a test's workflows.
for (const name of Object.keys(process.env)) if (name.startsWith('TEMPORAL_')) delete process.env[name];
