import { onTestFinished } from 'vitest';
import { TestAppliance } from './appliance.js';

/** An appliance that lasts as long as the running test. */
export async function newAppliance(args: string[] = [], env: NodeJS.ProcessEnv = {}) {
  const appliance = await unstartedAppliance();
  await appliance.start(args, env);
  return appliance;
}

export async function unstartedAppliance() {
  const appliance = await TestAppliance.create();
  onTestFinished(() => appliance.dispose());
  return appliance;
}
