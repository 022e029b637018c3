import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.StringReader;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executors;
import org.eclipse.rdf4j.model.Resource;
import org.eclipse.rdf4j.model.util.Values;
import org.eclipse.rdf4j.query.MalformedQueryException;
import org.eclipse.rdf4j.query.TupleQuery;
import org.eclipse.rdf4j.query.impl.SimpleDataset;
import org.eclipse.rdf4j.query.resultio.sparqljson.SPARQLResultsJSONWriter;
import org.eclipse.rdf4j.repository.Repository;
import org.eclipse.rdf4j.repository.RepositoryConnection;
import org.eclipse.rdf4j.repository.sail.SailRepository;
import org.eclipse.rdf4j.rio.RDFFormat;
import org.eclipse.rdf4j.sail.inferencer.fc.SchemaCachingRDFSInferencer;
import org.eclipse.rdf4j.sail.memory.MemoryStore;

/** An RDF4J repository behind the part of RDF4J's REST API that tests use. Arguments: port, "rdfs". */
public class Rdf4j {
    private static boolean infers;
    private static volatile Repository repository;

    public static void main(String[] arguments) throws IOException {
        infers = arguments.length > 1;
        repository = empty();
        System.setProperty("sun.net.httpserver.nodelay", "true");
        var address = new InetSocketAddress("127.0.0.1", Integer.parseInt(arguments[0]));
        var server = HttpServer.create(address, 0);
        server.createContext("/repositories/test", Rdf4j::handle);
        server.setExecutor(Executors.newCachedThreadPool());
        server.start();
    }

    private static Repository empty() {
        var store = new MemoryStore();
        return new SailRepository(infers ? new SchemaCachingRDFSInferencer(store) : store);
    }

    private static void handle(HttpExchange exchange) throws IOException {
        var body = new String(exchange.getRequestBody().readAllBytes(), StandardCharsets.UTF_8);
        var inUrl = exchange.getRequestURI().getRawQuery();
        var answer = new ByteArrayOutputStream();
        int status = 200;
        try (var connection = repository.getConnection()) {
            if (exchange.getRequestMethod().equals("DELETE")) {
                repository = empty();
            } else if (exchange.getRequestURI().getPath().endsWith("/statements")) {
                var graphs = form(inUrl).getOrDefault("graph", List.of()).stream().map(Values::iri);
                connection.add(new StringReader(body), RDFFormat.NTRIPLES, graphs.toArray(Resource[]::new));
            } else {
                query(connection, form(inUrl + "&" + body)).evaluate(new SPARQLResultsJSONWriter(answer));
            }
        } catch (RuntimeException | StackOverflowError error) {
            status = error instanceof MalformedQueryException ? 400 : 500;
            answer.reset();
            answer.write(error.toString().getBytes(StandardCharsets.UTF_8));
        }
        exchange.sendResponseHeaders(status, answer.size() == 0 ? -1 : answer.size());
        answer.writeTo(exchange.getResponseBody());
        exchange.close();
    }

    private static TupleQuery query(RepositoryConnection connection, Map<String, List<String>> form) {
        var query = connection.prepareTupleQuery(form.get("query").get(0));
        query.setIncludeInferred(Boolean.parseBoolean(form.getOrDefault("infer", List.of("true")).get(0)));
        if (form.containsKey("default-graph-uri") || form.containsKey("named-graph-uri")) {
            var dataset = new SimpleDataset();
            form.getOrDefault("default-graph-uri", List.of()).forEach(g -> dataset.addDefaultGraph(Values.iri(g)));
            form.getOrDefault("named-graph-uri", List.of()).forEach(g -> dataset.addNamedGraph(Values.iri(g)));
            query.setDataset(dataset);
        }
        return query;
    }

    private static Map<String, List<String>> form(String text) {
        var form = new HashMap<String, List<String>>();
        for (var pair : String.valueOf(text).split("&")) {
            var parts = pair.split("=", 2);
            var value = parts.length > 1 ? URLDecoder.decode(parts[1], StandardCharsets.UTF_8) : "";
            form.computeIfAbsent(parts[0], name -> new ArrayList<>()).add(value);
        }
        return form;
    }
}
