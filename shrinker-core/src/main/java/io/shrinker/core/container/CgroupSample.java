package io.shrinker.core.container;

/**
 * One cgroup that has a limit, at one moment. Sizes are under 2^62.
 *
 * @param limit where the kernel starts to throttle or kill
 * @param used the usage less what the kernel can reclaim
 * @param stall the share of recent time, from 0 to 1, in which a task waited for memory
 */
record CgroupSample(long limit, long used, double stall) {}
