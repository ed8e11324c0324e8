package io.shrinker.core.reclaim;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.account.Members;
import io.shrinker.core.callback.Callers;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.schedule.Upkeep;
import java.util.concurrent.Executor;

/**
 * An emergency in a scratch tree. Loading and linking the code of a sweep takes tens of
 * milliseconds, which the first real emergency does not have.
 */
public final class Rehearsal implements Shrinker {
  private final Group group;
  private final Account account;

  private Rehearsal(GroupTree tree, Members members) {
    this.group = tree.root().child("rehearsal");
    this.account = members.register("rehearsal", this, ShrinkerOptions.defaults()).account(group);
  }

  /** Runs it, touching nothing outside. */
  public static void run() {
    Executor nowhere = task -> {};
    Callers callers = new Callers(Long.MAX_VALUE);
    Reclaimer reclaimer = new Reclaimer(callers, nowhere);
    GroupTree tree = new GroupTree(reclaimer);
    Upkeep upkeep = new Upkeep(System::nanoTime, nowhere);
    Rehearsal holder =
        new Rehearsal(tree, new Members(tree, callers, System::nanoTime, nowhere, upkeep));
    holder.account.charge(1);
    holder.account.markNonEmpty();
    tree.budgets().setByHeap(0, true);
    reclaimer.relieveHeap(tree.root());
    reclaimer.pressUncharged(tree.root(), 1);
  }

  @Override
  public long count(Group asked) {
    return group.usage();
  }

  @Override
  public ScanResult scan(ScanRequest request) {
    account.uncharge(1);
    return ScanResult.of(1, 1);
  }
}
