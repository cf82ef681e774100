export const serveCommands = [] as const
