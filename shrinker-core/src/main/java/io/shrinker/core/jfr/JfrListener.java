package io.shrinker.core.jfr;

import io.shrinker.core.group.GroupTree;
import jdk.jfr.FlightRecorder;
import jdk.jfr.FlightRecorderListener;
import jdk.jfr.Recording;
import jdk.jfr.RecordingState;
import org.jspecify.annotations.Nullable;

/**
 * Waits for the JVM's first recording. Until then no event class is loaded and the tree has no
 * reclaim listener. The thread that starts the recording sets both up, so reclaim never pays for
 * that.
 */
final class JfrListener implements JfrSupport, FlightRecorderListener {
  private final GroupTree tree;
  private final String manager;
  private volatile @Nullable JfrEmitter emitter;

  JfrListener(GroupTree tree, String manager) {
    this.tree = tree;
    this.manager = manager;
    FlightRecorder.addListener(this); // Last, as it calls back at once if the recorder is up.
  }

  @Override
  public void recorderInitialized(FlightRecorder recorder) {
    JfrEmitter fresh = new JfrEmitter(tree.budgets(), manager);
    emitter = fresh;
    tree.setReclaimListener(fresh);
  }

  @Override
  public void recordingStateChanged(Recording recording) {
    JfrEmitter present = emitter;
    if (present != null && recording.getState() == RecordingState.RUNNING) {
      present.requestAllBudgets();
    }
  }

  @Override
  public void tick() {
    JfrEmitter present = emitter;
    if (present != null) {
      present.tick();
    }
  }

  @Override
  public void close() {
    FlightRecorder.removeListener(this);
    tree.setReclaimListener(null);
    tick();
    emitter = null;
  }
}
