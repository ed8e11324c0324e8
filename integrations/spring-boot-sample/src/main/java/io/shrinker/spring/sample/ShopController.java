package io.shrinker.spring.sample;

import io.shrinker.spring.sample.Warehouse.Product;
import java.util.concurrent.CompletableFuture;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.ModelAttribute;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RequestHeader;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;

/** The shop over HTTP. Answers are plain text, since they repeat the tenant's name. */
@RestController
@RequestMapping(produces = MediaType.TEXT_PLAIN_VALUE)
class ShopController {
  private static final int LONGEST_TENANT = 256;

  private final Catalog catalog;

  ShopController(Catalog catalog) {
    this.catalog = catalog;
  }

  /** Runs before each handler. Without it, a request with no tenant could clear all tenants. */
  @ModelAttribute
  void requireTenant(@RequestHeader(name = "X-Tenant", defaultValue = "") String tenant) {
    if (tenant.isEmpty() || tenant.length() > LONGEST_TENANT) {
      throw new ResponseStatusException(
          HttpStatus.BAD_REQUEST, "X-Tenant must have 1 to " + LONGEST_TENANT + " characters");
    }
  }

  @GetMapping("/products/{id}")
  String product(@PathVariable int id) {
    Product product = catalog.product(id);
    if (product == null) {
      throw new ResponseStatusException(HttpStatus.NOT_FOUND, "There is no product " + id);
    }
    return product.label();
  }

  @DeleteMapping("/products/{id}")
  void forget(@PathVariable int id) {
    catalog.forget(id);
  }

  @DeleteMapping("/products")
  void forgetAll() {
    catalog.forgetAll();
  }

  @GetMapping("/reports/{id}")
  String report(@PathVariable int id) throws InterruptedException {
    return catalog.report(id);
  }

  @GetMapping("/quotes/{id}")
  CompletableFuture<String> quote(@PathVariable int id) {
    return catalog.quote(id);
  }

  @ExceptionHandler
  ResponseEntity<String> refuse(ResponseStatusException refusal) {
    return ResponseEntity.status(refusal.getStatusCode())
        .contentType(MediaType.TEXT_PLAIN)
        .body(refusal.getReason() + "\n");
  }
}
