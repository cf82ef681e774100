import type { Tool } from "./Tool.ts"
import { listPendingApprovals, resolveApproval } from "./tools/approvals.ts"
import { getRunEvents } from "./tools/events.ts"
import { getNodeDetail, listArtifacts, revertAttempt } from "./tools/nodes.ts"
import { explainRun, getRun, listRuns, watchRun } from "./tools/runs.ts"
import { runWorkflow } from "./tools/runWorkflow.ts"
import { getChatTranscript } from "./tools/transcript.ts"
import { checkWorkflow, listWorkflows } from "./tools/workflows.ts"

export const tools: ReadonlyArray<Tool> = [
  listWorkflows,
  checkWorkflow,
  runWorkflow,
  listRuns,
  getRun,
  watchRun,
  explainRun,
  listPendingApprovals,
  resolveApproval,
  getNodeDetail,
  revertAttempt,
  listArtifacts,
  getChatTranscript,
  getRunEvents
]
