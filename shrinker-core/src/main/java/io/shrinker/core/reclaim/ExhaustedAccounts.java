package io.shrinker.core.reclaim;

import io.shrinker.core.account.ShrinkerAccount;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The accounts that one thread has scanned urgently from end to end without freeing anything. A
 * charge may reclaim many times while it waits, and each time would scan all their objects again.
 * So such an account is skipped until its count changes, or a scan may free more. Not thread-safe.
 */
final class ExhaustedAccounts {
  private @Nullable Map<ShrinkerAccount, FailedScan> scans;

  /** The scans were bounded by {@code maxBytes}, so a looser bound may still free objects. */
  void add(ShrinkerAccount account, long count, long maxBytes) {
    scans = Objects.requireNonNullElseGet(scans, HashMap::new);
    scans.put(account, new FailedScan(count, maxBytes));
  }

  /** Returns whether another scan, under that protection, would free nothing either. */
  boolean contains(ShrinkerAccount account, long count, EffectiveProtection protection) {
    FailedScan last = scans == null ? null : scans.get(account);
    return last != null && last.count() == count && protection.firmExcess() <= last.maxBytes();
  }

  private record FailedScan(long count, long maxBytes) {}
}
