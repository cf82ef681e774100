/** For the little text that is not stored as JSON. PostgreSQL would refuse a NUL, and with it every run's commit. */
export const label = (text: string): string => text.replaceAll("\0", "\uFFFD")
